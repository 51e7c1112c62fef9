import { existsSync, readFileSync } from 'node:fs';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { parseIp } from '../../../../src/packets/ip.js';
import { parseArp, parseNetsh } from '../../../../src/system/windows/commands/neighbors.js';
import { ARP_CHINESE, ARP_FRENCH, NETSH_CHINESE, NETSH_FRENCH } from './samples.js';

const brief = (rows) => rows.map((row) => [row.ip, row.mac, row.interface, row.state]);

test('arp -a in French: only whole, usable addresses are answers', () => {
  expect(brief(parseArp(ARP_FRENCH, [{ name: 'Réseau', index: 12, addresses: [] }]))).toEqual([
    ['10.0.0.20', '02:77:0a:00:b0:20', 'Réseau', 'unknown'],
    ['110.0.0.2', '02:77:0a:00:b0:6e', 'Réseau', 'unknown'],
    ['10.0.0.21', null, 'Réseau', 'incomplete'],
    ['10.0.0.22', null, 'Réseau', 'incomplete'],
  ]);
});

test("arp -a in Chinese: an interface is found by its address, and an unknown one does not take another's name", () => {
  const known = [{ name: '以太网', index: null, addresses: [{ ip: parseIp('192.168.1.10') }] }];
  expect(brief(parseArp(ARP_CHINESE, known))).toEqual([
    ['192.168.1.77', '02:77:00:00:00:4d', '以太网', 'unknown'],
    ['172.16.0.2', '02:77:00:00:00:02', null, 'unknown'],
  ]);
});

test('netsh in French and Chinese', () => {
  expect(brief(parseNetsh(NETSH_FRENCH + NETSH_CHINESE, []))).toEqual([
    ['fe80::1', '02:77:00:00:00:01', 'Connexion au réseau local* 2', 'unknown'],
    ['fd00:7::2', null, 'Connexion au réseau local* 2', 'incomplete'],
    ['fd00:7::3', '02:77:00:00:00:03', '以太网 2', 'unknown'],
  ]);
});

test('netsh: a name that could not be decoded comes from the index, or is unknown', () => {
  const garbled = NETSH_FRENCH.replace('é', '\ufffd');
  expect(parseNetsh(garbled, [{ name: 'Réseau', index: 99 }])[0].interface).toBe('Réseau');
  expect(parseNetsh(garbled, [])[0].interface).toBeNull();
});

test('output that is cut anywhere gives no MAC that the whole does not have', () => {
  const text = ARP_FRENCH + NETSH_FRENCH;
  const macs = (rows) => rows.map(({ mac }) => mac).filter(Boolean);
  fc.assert(
    fc.property(fc.nat(text.length), fc.constantFrom(parseArp, parseNetsh), (length, parse) => {
      expect(macs(parse(text, []))).toEqual(expect.arrayContaining(macs(parse(text.slice(0, length), []))));
    }),
    { seed: 1, numRuns: 1000 },
  );
});

const SAMPLES = new URL('../../../../../shared/os-output/windows_10/', import.meta.url);
if (existsSync(SAMPLES)) {
  const sample = (name) => readFileSync(new URL(name, SAMPLES), 'utf8');

  test('arp -a from Windows 10', () => {
    expect(brief(parseArp(sample('arp_-a.out'), [{ name: 'Ethernet', index: 5, addresses: [] }]))).toEqual([
      ['10.0.0.1', '6a:d7:9a:29:2b:82', 'Ethernet', 'unknown'],
      ['10.0.0.175', '78:28:ca:c4:66:fe', 'Ethernet', 'unknown'],
      ['10.0.0.187', '5c:aa:fd:5e:49:48', 'Ethernet', 'unknown'],
      ['10.0.0.198', 'b8:e9:37:46:ff:76', 'Ethernet', 'unknown'],
    ]);
  });

  test('netsh from Windows 10', () => {
    const rows = brief(parseNetsh(sample('netsh_int_ipv6_show_neigh.out'), []));
    expect(rows[0]).toEqual(['fe80::42b0:34ff:fe74:afdd', null, 'Local Area Connection 2', 'incomplete']);
    expect(rows.filter(([ip]) => ip.startsWith('ff'))).toEqual([]);
  });
}
