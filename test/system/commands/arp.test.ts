import { expect, test } from 'vitest';
import { parseArp } from '../../../src/system/commands/arp.js';

// Every fixture here was written for these tests.
const rows = (text) => parseArp(text).map(Object.values);

test('macOS: short octets are padded, and multicast, hidden and incomplete rows have no MAC', () => {
  expect(
    rows(`? (10.0.0.2) at 2:77:a:0:b0:2 on en0 ifscope [ethernet]
? (10.0.0.3) at (incomplete) on en0 ifscope [ethernet]
? (10.0.0.4) at 2:0:0:0:0:0 on bridge100 ifscope permanent [bridge]
? (10.0.0.5) at 2:0:0:0:0:5 on en0 permanent published (proxy only) [ethernet]
? (10.0.0.255) at ff:ff:ff:ff:ff:ff on en0 ifscope [ethernet]
? (224.0.0.251) at 1:0:5e:0:0:fb on en0 ifscope permanent [ethernet]`),
  ).toEqual([
    ['10.0.0.2', '02:77:0a:00:b0:02', 'en0', 'unknown'],
    ['10.0.0.3', null, 'en0', 'incomplete'],
    ['10.0.0.4', null, 'bridge100', 'permanent'],
    ['10.0.0.255', null, 'en0', 'unknown'],
    ['224.0.0.251', null, 'en0', 'permanent'],
  ]);
});

test('Linux: flags, proxies, a 4-byte address, and translated words', () => {
  expect(
    rows(`? (10.0.0.2) at 02:00:00:00:00:02 [ether] PERM on eth0
? (10.0.0.3) at <incomplete>  on eth0
? (10.0.0.4) at * PERM PUP on eth0
? (10.0.0.5) at 0a:00:00:01 [ipip] on tunl0
? (10.0.0.6) à 02:00:00:00:00:06 [ether] sur réseau\r
? (10.0.0.7) 位于 02:00:00:00:00:07 [ether] 在 以太\u3000网`),
  ).toEqual([
    ['10.0.0.2', '02:00:00:00:00:02', 'eth0', 'permanent'],
    ['10.0.0.3', null, 'eth0', 'incomplete'],
    ['10.0.0.5', null, 'tunl0', 'unknown'],
    ['10.0.0.6', '02:00:00:00:00:06', 'réseau', 'unknown'],
    ['10.0.0.7', '02:00:00:00:00:07', '以太\u3000网', 'unknown'],
  ]);
});

test('OpenBSD, under translated column heads', () => {
  expect(
    rows(`Hôte       Adresse Ethernet   Interface Expire    Drapeaux
10.0.0.2   02:00:00:00:00:02    vio0 19m3s
10.0.0.3   02:00:00:00:00:03    vio0 expired
10.0.0.4   (incomplete)         vio0 expired
10.0.0.5   02:00:00:00:00:05    vio0 permanent l`),
  ).toEqual([
    ['10.0.0.2', '02:00:00:00:00:02', 'vio0', 'unknown'],
    ['10.0.0.3', '02:00:00:00:00:03', 'vio0', 'stale'],
    ['10.0.0.4', null, 'vio0', 'incomplete'],
    ['10.0.0.5', '02:00:00:00:00:05', 'vio0', 'permanent'],
  ]);
});

test('Solaris, with and without flags', () => {
  expect(
    rows(`Device   IP Address      Mask      Flags      Phys Addr
net0   10.0.0.2    255.255.255.255          02:00:00:00:00:02
net0   10.0.0.3    255.255.255.255 U
net0   10.0.0.4    255.255.255.255 SPLA     02:00:00:00:00:04
net0   224.0.0.0   240.0.0.0       SM       01:00:5e:00:00:00`),
  ).toEqual([
    ['10.0.0.2', '02:00:00:00:00:02', 'net0', 'unknown'],
    ['10.0.0.3', null, 'net0', 'incomplete'],
    ['10.0.0.4', '02:00:00:00:00:04', 'net0', 'permanent'],
  ]);
});
