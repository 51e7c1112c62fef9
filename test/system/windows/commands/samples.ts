// Command output written for these tests, after the shape of the English.
const lines = (...rows) => `${rows.join('\r\n')}\r\n`;

export const ARP_FRENCH = lines(
  '',
  'Interface\u00a0: 10.0.0.185 --- 0xc',
  '  Adresse Internet      Adresse physique      Type',
  '  10.0.0.20             02-77-0a-00-b0-20     dynamique',
  '  110.0.0.2             02-77-0A-00-B0-6E     statique',
  '  10.0.0.21             00-00-00-00-00-00     non valide',
  '  10.0.0.22             0a-00-00-16           dynamique',
  '  10.0.0.255            ff-ff-ff-ff-ff-ff     statique',
  '  224.0.0.22            01-00-5e-00-00-16     statique',
);

export const ARP_CHINESE = lines(
  '',
  '接口: 192.168.1.10 --- 0x2',
  '  Internet 地址         物理地址              类型',
  '  192.168.1.77          02-77-00-00-00-4d     动态',
  '',
  '接口: 172.16.0.1 --- 0x1f',
  '  Internet 地址         物理地址              类型',
  '  172.16.0.2            02-77-00-00-00-02     动态',
);

export const NETSH_FRENCH = lines(
  '',
  'Interface 99\u00a0: Connexion au réseau local* 2',
  '',
  'Adresse Internet                              Adresse physique   Type',
  '--------------------------------------------  -----------------  -----------',
  'fe80::1                                       02-77-00-00-00-01  Accessible (Routeur)',
  'fd00:7::2                                     Inaccessible       Inaccessible',
  'ff02::2                                       33-33-00-00-00-02  Permanent',
);

export const NETSH_CHINESE = lines(
  '',
  '接口 98: 以太网 2',
  '',
  'Internet 地址                              物理地址   类型',
  '--------------------------------------------  -----------------  -----------',
  'FD00:7:0:0::3                                 02-77-00-00-00-03  停滞',
);

export const GETMAC_FRENCH = lines(
  '"Réseau local","Carte ""Pro"", 1 Gbit","02-77-00-00-00-07","\\Device\\Tcpip_{abcdef00-0000-0000-0000-000000000007}"',
  '"Wi-Fi","Carte sans fil","02-77-00-00-00-0C","Support déconnecté"',
  '"Ancien","Carte","Désactivé","Déconnecté"',
);

/** The bytes of French text in code pages 437 and 850. */
export const inCodePage850 = (text) => Buffer.from(text.replaceAll('é', '\x82').replaceAll('\u00a0', '\xff'), 'latin1');
