// The lab's own host, as macOS's commands would describe it. Written for these tests.
import { join } from 'node:path';
import { ROOT } from '../../lab/index.js';
import { answering, asPlatform, standIns } from '../stand-ins.js';

const IFCONFIG = `lo0: flags=8049<UP,LOOPBACK,RUNNING,MULTICAST> mtu 16384
\tinet 127.0.0.1 netmask 0xff000000
\tinet6 ::1 prefixlen 128
eth0: flags=8863<UP,BROADCAST,SMART,RUNNING,SIMPLEX,MULTICAST> mtu 1500
\tether 02:00:00:00:01:0a
\tinet6 fe80::ff:fe00:10a%eth0 prefixlen 64 secured scopeid 0x2
\tinet 192.168.1.10 netmask 0xffffff00 broadcast 192.168.1.255
\tinet6 fd00:1::10 prefixlen 64 autoconf temporary pltime 600 vltime infty
\tinet6 fd00:1:: prefixlen 64 anycast
\tmedia: autoselect (1000baseT <full-duplex>)
\tstatus: active`;

/** Only -v shows an index. The rest is some of what else it adds. */
const verbose = (text) =>
  text
    .replace('mtu 16384', '$& index 1\n\teflags=12000000<ECN_DISABLE,SENDLIST>')
    .replace('mtu 1500', '$& index 2\n\teflags=41200080<TXSTART,NOACKPRI,ECN_ENABLE,FASTLN_ON>')
    .concat('\n\ttype: Wi-Fi\n\tlink quality: 100 (good)\n\tstate availability: 0 (true)');

export const ifconfig = (edit = (text) => text) =>
  answering({
    '-a': edit(IFCONFIG),
    '-a -L': edit(IFCONFIG),
    '-a -v': verbose(edit(IFCONFIG)),
    '-a -v -L': verbose(edit(IFCONFIG)),
  });

const ROUTES = `Routing tables

Internet:
Destination  Gateway        RT_IFA        Flags  Refs  Use    Mtu   Netif Expire
default      192.168.1.254  192.168.1.10  UGScg     9    0   1500    eth0
127          127.0.0.1      127.0.0.1     UCS       0    0  16384     lo0
192.168.1    link#2         192.168.1.10  UCS       1    0   1500    eth0      !

Internet6:
Destination     Gateway  RT_IFA                  Flags  Refs  Use    Mtu   Netif Expire
fd00:1::/64     link#2   fd00:1::10              UC        1    0   1500    eth0
fe80::%eth0/64  link#2   fe80::ff:fe00:10a%eth0  UCI       1    0   1500    eth0`;

export const SUMMARY = `<dictionary> {
  IPv4 : <array> {
    0 : <dictionary> {
      ConfigMethod : DHCP
      DHCP : <dictionary> {
        LeaseExpirationTime : 02/01/2026 13:00:00
        LeaseStartTime : 02/01/2026 12:00:00
        Packet : op = BOOTREPLY
yiaddr = 192.168.1.10
server_identifier (ip): 192.168.1.254
domain_name_server (ip_mult): {192.168.1.254, 192.168.1.20}
domain_name (string): lab
end (none):
      }
    }
  }
}`;

const NETSTAT = {
  '-rnl': ROUTES,
  '-gn': 'Group  Link-layer Address  Netif\n224.0.0.251  1:0:5e:0:0:fb  eth0\nff02::1%eth0  33:33:0:0:0:1  eth0',
  '-anlv': `Proto Recv-Q Send-Q  Local Address  Foreign Address  (state)  rhiwat shiwat  pid  epid
tcp4  0  0  192.168.1.10.50000  192.168.1.20.22  ESTABLISHED  131072 131072  501  0
udp46 0  0  *.5353  *.*  786896 9216  77  0`,
  '-ibdnl': `Name  Mtu  Network   Address            Ipkts Ierrs Ibytes Opkts Oerrs Obytes Coll Drop
eth0  1500 <Link#2>  02:00:00:00:01:0a  5     0     18446744073709551615 4 0 400 0 1`,
  '-sn': 'udp:\n\t9 datagrams received\n\t\t2 dropped due to no socket\n\t\t7 delivered\n\t1 datagram output',
};

/** The kernel's real table, with the leading zeros dropped. */
const ARP = `echo '? (224.0.0.251) at 1:0:5e:0:0:fb on eth0 ifscope permanent [ethernet]'
ip -4 neigh | awk '$4 == "lladdr" { print "? (" $1 ") at " $5 " on " $3 " ifscope [ethernet]" }' | sed -E 's/([ :])0([0-9a-f])/\\1\\2/g'`;

/** Commands that make a change succeed, and change nothing. */
const orChange = (pattern, script) => `case "$*" in ${pattern}) exit 0;; esac\n${script}`;

/** With `kernel`, its sockets are played too, by default for an ordinary user. kernel.cjs has the settings. */
export function macos(overrides = {}, preload = '', kernel = null, platform = 'darwin') {
  const { folder, calls } = standIns({
    ifconfig: orChange('eth0*', ifconfig()),
    ipconfig: orChange('set*', answering({ 'getsummary eth0': SUMMARY })),
    scutil: answering({ '--renew eth0': '' }),
    netstat: answering(NETSTAT),
    arp: ARP,
    ndp: answering({ '-an': 'fd00:1::20  b8:27:eb:0:0:14  eth0 23h1m2s  S' }),
    route: answering({ '-n get default': '   route to: default\n    gateway: 192.168.1.254\n  interface: eth0' }),
    networksetup: answering({ '-listallhardwareports': '\nHardware Port: Wi-Fi\nDevice: eth0' }),
    sysctl: answering({ '-n net.inet.ip.forwarding': '1', '-n net.inet6.ip6.forwarding': '0' }),
    ...overrides,
  });
  const [player, koffi] = ['test/system/bsd/kernel.cjs', 'node_modules/koffi'].map((path) =>
    JSON.stringify(join(ROOT, path)),
  );
  const settings = JSON.stringify({ ...kernel, log: join(folder, 'calls') });
  const sockets = kernel ? `require(${player})(require(${koffi}), ${settings});` : '';
  return { calls, env: { ...asPlatform(platform, sockets + preload), PATH: folder, TZ: 'Etc/GMT-2' } };
}
