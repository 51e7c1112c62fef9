import { expect, test } from 'vitest';
import { formatIp } from '../../../src/packets/ip.js';
import { parseIfconfig } from '../../../src/system/commands/ifconfig.js';

// Every fixture here was written for these tests.
const parse = (text) => parseIfconfig(text).map((stanza) => stanza.interface);
const prefixes = ({ addresses }) => addresses.map(({ ip, prefixLength }) => `${formatIp(ip)}/${prefixLength}`);

test('macOS: a hidden MAC, an unplugged port, a bridge, a tunnel and unusable addresses', () => {
  const [en0, en1, bridge, tunnel] = parse(`en0: flags=8863<UP,BROADCAST,SMART,RUNNING> mtu 1500
\tether 02:00:00:00:00:00
\tinet6 fe80::1c%en0 prefixlen 64 secured scopeid 0xe
\tinet6 2001:db8:0:0::5 prefixlen 64 tentative autoconf
\tinet6 2001:db8::6 prefixlen 64 duplicated
\tinet 255.0.0.7 netmask 0xfffffc00 broadcast 255.0.3.255
\tstatus: active
en1: flags=8863<UP,BROADCAST,SMART,RUNNING> mtu 1500
\tether 2:77:a:0:b0:2
\tstatus: inactive
bridge0: flags=8822<BROADCAST,SMART> mtu 1500
\tether 02:00:00:00:00:0b
\tmember: en1 flags=3<LEARNING,DISCOVER>
utun3: flags=8051<UP,POINTOPOINT,RUNNING> mtu 1380
\tinet 10.8.0.2 --> 10.8.0.1 netmask 0xffffffff
`);
  expect(en0).toMatchObject({ name: 'en0', index: 14, mac: null, ethernet: true, carrier: true, mtu: 1500 });
  expect(prefixes(en0)).toEqual(['fe80::1c/64', '255.0.0.7/22']);
  expect(en1).toMatchObject({ mac: '02:77:0a:00:b0:02', up: true, carrier: false, index: null });
  expect(bridge).toMatchObject({ name: 'bridge0', up: false });
  expect(tunnel).toMatchObject({ mac: null, ethernet: false, carrier: true });
  expect(prefixes(tunnel)).toEqual(['10.8.0.2/32']);
});

test('FreeBSD: the MAC in use, not the factory one', () => {
  const [em0] = parse(`em0.5: flags=8843<UP,BROADCAST,RUNNING> metric 0 mtu 9000
\tdescription: index 9 of the rack
\thwaddr 08:00:27:00:00:01
\tether 02:00:00:00:00:02
\tstatus: no carrier`);
  expect(em0).toMatchObject({ name: 'em0.5', mac: '02:00:00:00:00:02', carrier: false, mtu: 9000, index: null });
});

test('Solaris: the stanzas of each family and logical interface are one interface', () => {
  const interfaces = parse(`net0: flags=1000843<UP,BROADCAST,RUNNING,IPv4> mtu 1500 index 2
\tinet 10.0.0.2 netmask ffffff00 broadcast 10.0.0.255
\tether 2:8:20:a:b:c
net0:1: flags=1000843<UP,BROADCAST,RUNNING,IPv4> mtu 1500 index 2
\tinet 0.0.0.0 netmask 0
net0: flags=2000841<UP,RUNNING,IPv6> mtu 1500 index 2
\tinet6 fe80::2/10`);
  expect(interfaces).toMatchObject([{ name: 'net0', index: 2, mac: '02:08:20:0a:0b:0c' }]);
  expect(prefixes(interfaces[0])).toEqual(['10.0.0.2/24', 'fe80::2/10']);
});

test('old net-tools, in French', () => {
  const [iface] = parse(`réseau    Link encap:Ethernet  HWaddr 02:00:00:00:00:0A
          inet adr:10.0.0.2  Bcast:10.0.0.255  Masque:255.255.255.0
          adr inet6: fe80::a/64 Scope:Lien
          UP BROADCAST RUNNING MULTICAST  MTU:1500  Metric:1`);
  expect(iface).toMatchObject({ name: 'réseau', mac: '02:00:00:00:00:0a', carrier: true, mtu: 1500 });
  expect(prefixes(iface)).toEqual(['10.0.0.2/24', 'fe80::a/64']);
});

test('text of another kind has no interfaces', () => {
  expect(parse('ifconfig: interface -a does not exist\n')).toEqual([]);
});
