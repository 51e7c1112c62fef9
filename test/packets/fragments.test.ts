import { expect, test } from 'vitest';
import { encodeFragments, Reassembler } from '../../src/packets/fragments.js';
import { decodeIpv4, encodeIpv4 } from '../../src/packets/ipv4.js';
import { decodeIpv6 } from '../../src/packets/ipv6.js';
import { fc } from '../bytes.js';

test.each([
  [1, 2, decodeIpv4],
  [1n, 2n, decodeIpv6],
])('fragments fit the MTU and join in any order, repeated or not (%s)', (source, destination, decode) => {
  const sizes = [fc.integer({ min: 600, max: 5000 }), fc.integer({ min: 100, max: 576 }), fc.nat()];
  const property = fc.property(...sizes, (size, mtu, seed) => {
    const payload = Uint8Array.from({ length: size }, (_, at) => at * 7);
    const pieces = encodeFragments({ source, destination, protocol: 1, payload, id: 9 }, mtu);
    expect(Math.max(...pieces.map(({ length }) => length))).toBeLessThanOrEqual(mtu);
    const [shuffled] = fc.sample(fc.shuffledSubarray(pieces, { minLength: pieces.length }), { seed, numRuns: 1 });
    const reassembler = new Reassembler();
    const results = [shuffled[0], ...shuffled].map((piece) => reassembler.add(decode(piece), 0));
    expect(Buffer.compare(results.pop().payload, payload)).toBe(0);
    expect(results.filter(Boolean)).toEqual([]);
  });
  fc.assert(property, { numRuns: 50 });
});

const piece = (fragmentOffset, length, moreFragments, id = 1) =>
  decodeIpv4(
    encodeIpv4({
      source: 1,
      destination: 2,
      protocol: 1,
      id,
      fragmentOffset,
      moreFragments,
      payload: new Uint8Array(length),
    }),
  );

test('overlapping pieces give nothing', () => {
  const reassembler = new Reassembler();
  expect([piece(0, 16, true), piece(8, 8, true), piece(24, 8, false)].map((each) => reassembler.add(each, 0))).toEqual([
    null,
    null,
    null,
  ]);
});

test('old and excess packets are forgotten', () => {
  const reassembler = new Reassembler();
  for (let id = 1; id <= 257; id++) reassembler.add(piece(0, 8, true, id), 0);
  expect(reassembler.add(piece(8, 8, false, 257), 0)).not.toBeNull();
  expect(reassembler.add(piece(8, 8, false, 1), 0)).toBeNull();
  expect(reassembler.add(piece(8, 8, false, 256), 31_000)).toBeNull();
});
