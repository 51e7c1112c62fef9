import { expect, test } from 'vitest';
import { parseNeighbors as parseIpNeighbors } from '../../../src/system/linux/ip.js';
import { parseIpv4Routes, parseNeighbors } from '../../../src/system/linux/procfs/tables.js';

// Every fixture here was written for these tests.

test('/proc/net/arp: an old MAC in a failed entry and a 4-byte address are not answers', () => {
  const text = `Adresse IP  Type  Drapeaux  Adresse matérielle  Masque  Périphérique
10.0.0.2    0x1   0x0       02:00:00:00:00:02   *       eth0
10.0.0.3    0x300 0x2       0a:00:00:01         *       tunl0
10.0.0.4    0xfffe 0x2                          *       tun0
10.0.0.5    0x1   0xc       00:00:00:00:00:00   *       eth0
10.0.0.6    0x1   0x2       02:00:00:00:00:06   *       网络`;
  expect(parseNeighbors(text).map(Object.values)).toEqual([
    ['10.0.0.2', null, 'eth0', 'incomplete'],
    ['10.0.0.3', null, 'tunl0', 'unknown'],
    ['10.0.0.4', null, 'tun0', 'unknown'],
    ['10.0.0.6', '02:00:00:00:00:06', '网络', 'unknown'],
  ]);
});

test('ip neigh: the same', () => {
  const text = `10.0.0.2 dev eth0 lladdr 02:00:00:00:00:02 FAILED
10.0.0.3 dev tunl0 lladdr 10.0.0.1 PERMANENT
fe80::4 dev eth0 lladdr 02:00:00:00:00:04 router ref 1 used 0/0/0 probes 4 STALE`;
  expect(parseIpNeighbors(text).map(Object.values)).toEqual([
    ['10.0.0.2', null, 'eth0', 'failed'],
    ['10.0.0.3', null, 'tunl0', 'permanent'],
    ['fe80::4', '02:00:00:00:00:04', 'eth0', 'stale'],
  ]);
});

test('/proc/net/route: a network behind an IPv6 next hop does not look on-link', () => {
  expect(parseIpv4Routes('eth0\t0000070A\t00000000\t0003\t0\t0\t0\t0000FFFF\t0\t0\t0\n')).toEqual([]);
});
