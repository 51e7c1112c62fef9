import { expect, test } from 'vitest';
import { ipKey } from '../../src/packets/ip.js';
import { IpMap } from '../../src/packets/ip-map.js';
import { anyIpv4, anyIpv6, fc } from '../bytes.js';

// Runs that cross a page's edge at the ends and the middle of the space, and IPv6 addresses with the same value.
const near = fc
  .tuple(fc.constantFrom(0, 2 ** 31 - 20, 2 ** 32 - 40), fc.nat(39), fc.boolean())
  .map(([first, offset, six]) => (six ? BigInt(first + offset) : first + offset));
const anyKey = fc.oneof({ arbitrary: near, weight: 8 }, anyIpv4, anyIpv6).map(ipKey);

test('gives what a Map gives, after any reads and writes', () => {
  const steps = fc.array(fc.tuple(anyKey, fc.option(fc.nat())), { maxLength: 200, size: 'max' });
  fc.assert(
    fc.property(steps, (each) => {
      const [ours, theirs] = [new IpMap(), new Map()];
      const reads = each.map(([key, value]) => {
        if (value !== null) for (const map of [ours, theirs]) map.set(key, value);
        return [ours.get(key), theirs.get(key)];
      });
      expect(reads.filter(([a, b]) => a !== b)).toEqual([]);
      expect(ours.values().sort()).toEqual([...theirs.values()].sort());
    }),
  );
});
