import { expect, test } from 'vitest';
import { parseNdp, parseSolarisNeighbors } from '../../../src/system/bsd/ndp.js';
import { parseRoutes } from '../../../src/system/bsd/routes.js';

// Every fixture here was written for these tests.
const routes = (text) =>
  parseRoutes(text).map(
    (row) => `${row.destination}/${row.prefixLength} ${row.gateway} ${row.interface} ${row.metric}`,
  );

test('macOS: short networks, a VPN, scoped routes last, and no neighbour entries', () => {
  expect(
    routes(`Routing tables

Internet:
Destination  Gateway        RT_IFA     Flags     Refs  Use    Mtu   Netif Expire
default      172.20.10.1    172.20.10.2 UGScIg      1    0   1500     en7
0/1          10.8.0.1       10.8.0.2   UGScg        3    0   1380   utun3
default      10.0.2.2       10.0.2.15  UGScg        9    0   1500     en0
10.0.2/23    link#4         10.0.2.15  UCS          1    0   1500     en0      !
10.0.2.2     2:77:a:0:b0:2  10.0.2.15  UHLWIir      1    9   1500     en0    389
10.9.9.9     10.0.2.2       10.0.2.15  UGHWIi       1    9   1500     en0
127          127.0.0.1      127.0.0.1  UCS          0    0  16384     lo0
128.0/1      10.8.0.1       10.8.0.2   UGSc         3    0   1380   utun3
192.168.64   link#9         192.168.64.1 UC         0    0   1500 bridge100    !
224.0.0/4    link#4         10.0.2.15  UmCS         1    0   1500     en0

Internet6:
Destination    Gateway      RT_IFA      Flags  Refs Use   Mtu Netif Expire
default        fe80::%utun0 fe80::9%utun0 UGcIg   1   0  1380 utun0
default        fe80::1%en0  fe80::5%en0 UGcg      1   0  1500   en0
fe80::%en0/64  link#4       fe80::5%en0 UCI       1   0  1500   en0`),
  ).toEqual([
    '0.0.0.0/1 10.8.0.1 utun3 null',
    '0.0.0.0/0 10.0.2.2 en0 null',
    '10.0.2.0/23 null en0 null',
    '127.0.0.0/8 null lo0 null',
    '128.0.0.0/1 10.8.0.1 utun3 null',
    '192.168.64.0/24 null bridge100 null',
    '::/0 fe80::1 en0 null',
    '0.0.0.0/0 172.20.10.1 en7 null',
    'fe80::/64 null en0 null',
  ]);
});

test('OpenBSD: priorities, and its own address where the gateway would be', () => {
  expect(
    routes(`Internet:
Destination   Gateway     Flags   Refs      Use   Mtu  Prio Iface
default       10.0.2.2    UGS        5       30     -    12 iwm0
10.0.2/24     10.0.2.15   UCn        1        0  1400 L   8 iwm0
10.0.2.255    10.0.2.15   UHb        0        0     -     1 iwm0
127/8         127.0.0.1   UGRS       0        0 32768     8 lo0`),
  ).toEqual(['0.0.0.0/0 10.0.2.2 iwm0 12', '10.0.2.0/24 null iwm0 8']);
});

test('Solaris: masks, and a default route that names no interface', () => {
  expect(
    routes(`IRE Table: IPv4
  Destination     Mask           Gateway      Device  MTU  Ref Flg  Out  In/Fwd
default        0.0.0.0         10.0.2.2                  0   2 UG     9      0
10.0.0.0       255.255.252.0   10.0.2.15      net0:1  1500   3 U      4      0

IRE Table: IPv6
  Destination/Mask  Gateway     If    MTU  Ref Flags  Out   In/Fwd
default             fe80::1     net0  1500   2 UG       0      0`),
  ).toEqual(['0.0.0.0/0 10.0.2.2 net0 null', '10.0.0.0/22 null net0 null', '::/0 fe80::1 net0 null']);
});

test('ndp: states, zones and short octets', () => {
  const text = `Neighbor           Linklayer Address  Netif Expire    St Flgs Prbs
2001:db8::2        2:77:a:0:b0:2        en0 23h59m2s  S  R
2001:db8::3        (incomplete)         en0 expired   N
2001:db8::4        2:0:0:0:0:4          en0 1s        I       2
fe80::5%bridge100  2:0:0:0:0:5       bridge permanent R`;
  expect(parseNdp(text).map(Object.values)).toEqual([
    ['2001:db8::2', '02:77:0a:00:b0:02', 'en0', 'stale'],
    ['2001:db8::3', null, 'en0', 'incomplete'],
    ['2001:db8::4', null, 'en0', 'incomplete'],
    ['fe80::5', '02:00:00:00:00:05', 'bridge100', 'permanent'],
  ]);
});

test("Solaris's IPv6 neighbours", () => {
  const text = ` If   Physical Address    Type      State      Destination/Mask
net0  02:00:00:00:00:02  dynamic REACHABLE    fe80::2
net0  02:00:00:00:00:03  dynamic UNREACHABLE  fe80::3
net0                     dynamic INCOMPLETE   fe80::4`;
  expect(parseSolarisNeighbors(text).map(Object.values)).toEqual([
    ['fe80::2', '02:00:00:00:00:02', 'net0', 'reachable'],
    ['fe80::3', null, 'net0', 'failed'],
    ['fe80::4', null, 'net0', 'incomplete'],
  ]);
});
