import { isIP } from 'node:net';
import { expect, test } from 'vitest';
import { formatIp, inSubnet, parseIp, prefixLengthOf } from '../../src/packets/ip.js';
import { anyIpv4, anyIpv6, fc } from '../bytes.js';

test.each([
  ['2001:0DB8:0:0:0:0:2:1', '2001:db8::2:1'],
  ['2001:db8:0:1:1:1:1:1', '2001:db8:0:1:1:1:1:1'],
  ['2001:0:0:1:0:0:0:1', '2001:0:0:1::1'],
  ['2001:db8:0:0:1:0:0:1', '2001:db8::1:0:0:1'],
  ['0:0:0:0:0:0:0:0', '::'],
  ['::ffff:c000:201', '::ffff:192.0.2.1'],
  ['64:ff9b::192.0.2.1', '64:ff9b::c000:201'],
])('writes %s as %s (RFC 5952)', (text, canonical) => expect(formatIp(parseIp(text))).toBe(canonical));

test('reads back what it writes', () => {
  fc.assert(fc.property(fc.oneof(anyIpv4, anyIpv6), (ip) => void expect(parseIp(formatIp(ip))).toBe(ip)));
});

test("accepts exactly what Node's own check accepts", () => {
  const pieces = fc.constantFrom(
    ':',
    '::',
    '.',
    '0',
    '1',
    '010',
    '255',
    '256',
    'ffff',
    'fffff',
    '1.2.3.4',
    '1:2:3:',
    ' ',
  );
  const text = fc.array(pieces, { maxLength: 9 }).map((parts) => parts.join(''));
  fc.assert(
    fc.property(text, (each) => void expect(parseIp(each) !== null).toBe(isIP(each) !== 0)),
    { numRuns: 5000 },
  );
});

test.each([
  ['10.0.0.2', '10.0.0.0', 24, true],
  ['10.0.1.2', '10.0.0.0', 24, false],
  ['200.0.0.1', '0.0.0.0', 0, true],
  ['10.0.0.2', '10.0.0.3', 32, false],
  ['fd00::2', 'fd00::', 64, true],
  ['fd00::2', '0.0.0.0', 0, false],
])('%s in %s/%d is %s', (ip, network, length, inside) =>
  expect(inSubnet(parseIp(ip), parseIp(network), length)).toBe(inside),
);

test('a netmask needs contiguous ones', () => {
  expect(
    ['255.255.240.0', '0.0.0.0', '255.0.255.0', 'ffff:ffff::'].map((mask) => prefixLengthOf(parseIp(mask))),
  ).toEqual([20, 0, null, 32]);
});
