import { expect, test } from 'vitest';
import { parseTarget } from '../../src/targets/target.js';

test.each([
  ['10.0.0.2;x', 'contains ";"'],
  ['-d', 'starts with "-"'],
  ['10.0.0.010', 'leading zero'],
  ['10.0.0.256', '"256" is not a number from 0 to 255'],
  ['10.0.0.2x', '"2x" is not a number'],
  ['10.0.2', '4 parts, not 3'],
  ['167772162', '4 parts, not 1'],
  ['0x7f000001', '4 parts'],
  ['10.0.0.0/24', 'subnet'],
  ['fd00:::1', 'not an IPv6 address'],
  ['fe80::1%', 'zone'],
  ['224.0.0.1', 'multicast'],
  ['a b', 'contains " "'],
  ['', 'empty'],
  [null, 'must be a string'],
])('refuses %j', (text, fault) => {
  expect(() => parseTarget(text)).toThrow(
    expect.objectContaining({ code: 'INVALID_INPUT', message: expect.stringContaining(fault) }),
  );
});

test('reads addresses, zones and names', () => {
  expect(['10.0.0.2', '::ffff:10.0.0.2', 'fe80::1%eth0', 'pi-4.lan.', '3com', 'büro'].map(parseTarget)).toEqual([
    { ip: 0x0a000002, zone: null },
    { ip: 0x0a000002, zone: null },
    { ip: (0xfe80n << 112n) | 1n, zone: 'eth0' },
    { hostname: 'pi-4.lan.' },
    { hostname: '3com' },
    { hostname: 'büro' },
  ]);
});
