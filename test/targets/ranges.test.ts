import { expect, test } from 'vitest';
import { formatRange, parseTargetSpec, subtractRanges } from '../../src/targets/ranges.js';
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
