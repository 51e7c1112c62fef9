import { expect, test } from 'vitest';
import { formatIp } from '../../src/packets/ip.js';
import { formatRange, parseTargetSpec, parseTargetSpecs, subtractRanges } from '../../src/targets/ranges.js';
import { fc } from '../bytes.js';

test.each([
  ['10.0.0.77/24', '10.0.0.0-10.0.0.255'],
  ['10.0.0.0/255.255.255.0', '10.0.0.0-10.0.0.255'],
  ['10.0.0.0:255.255.255.0', '10.0.0.0-10.0.0.255'],
  ['10.0.0.5-10.0.1.9', '10.0.0.5-10.0.1.9'],
  ['10.0.0.5-9', '10.0.0.5-10.0.0.9'],
  ['10.0.0.4/31', '10.0.0.4-10.0.0.5'],
  ['10.0.0.4/32', '10.0.0.4'],
  ['0.0.0.0/0', '0.0.0.0-255.255.255.255'],
  ['fd00::1/112', 'fd00::-fd00::ffff'],
])('%s is %s', (text, expected) => {
  const { range, prefix } = parseTargetSpec(text);
  expect(formatRange(range ?? prefix)).toBe(expected);
});

test.each([
  ['10.0.0.0/33', 'from 0 to 32'],
  ['10.0.0.0/', 'from 0 to 32'],
  ['10.0.0.0:255.0.255.0', 'not a netmask'],
  ['10.0.0.9-5', 'ends before it starts'],
  ['10.0.0.1-300', '"300"'],
  ['10.0.0/24', '4 parts'],
  ['pi/24', 'not an IPv4 address'],
])('refuses %s', (text, fault) => expect(() => parseTargetSpec(text)).toThrow(fault));

test.each([
  ['10.0.1.*', '10.0.1.0-10.0.1.255'],
  ['10.0.*.*', '10.0.0.0-10.0.255.255'],
  ['*.*.*.*', '0.0.0.0-255.255.255.255'],
  ['10.0.1.20,25,30-32', '10.0.1.20 10.0.1.25 10.0.1.30-10.0.1.32'],
  ['10.0.1-2.1,9', '10.0.1.1 10.0.1.9 10.0.2.1 10.0.2.9'],
  ['10.0.1,3.*', '10.0.1.0-10.0.1.255 10.0.3.0-10.0.3.255'],
  ['10.0.0.1,5,pi,10.0.1.0/31', '10.0.0.1 10.0.0.5 pi 10.0.1.0-10.0.1.1'],
  ['10.0.0.5-10.0.1.9', '10.0.0.5-10.0.1.9'],
  ['ip-10.lan', 'ip-10.lan'],
])('the word %s is %s', (text, expected) => {
  const shown = parseTargetSpecs(text).map(
    ({ hostname, range, ip }) => hostname ?? (range ? formatRange(range) : formatIp(ip)),
  );
  expect(shown.join(' ')).toBe(expected);
});

test.each([
  ['10.0.0.1,300', '"300" is not a number'],
  ['10.0.0.1,,2', '"" is not a number'],
  ['10.0.0.1,02', '"02" is not a number'],
  ['10.0.9-5.*', 'ends before it starts'],
  ['10-11.*.*.1', 'limit of 65,536'],
])('refuses the word %s', (text, fault) => expect(() => parseTargetSpecs(text)).toThrow(fault));

test('subtracting ranges is subtracting sets, in order', () => {
  const ranges = fc.array(fc.tuple(fc.nat(60), fc.nat(10)).map(([first, length]) => ({ first, last: first + length })));
  const expand = (list) =>
    list.flatMap(({ first, last }) => Array.from({ length: last - first + 1 }, (_, at) => first + at));
  const property = fc.property(ranges, ranges, (kept, holes) => {
    const expected = [...new Set(expand(kept))].filter((each) => !expand(holes).includes(each)).sort((a, b) => a - b);
    expect(expand(subtractRanges(kept, holes))).toEqual(expected);
  });
  fc.assert(property);
});
