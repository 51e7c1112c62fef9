import { expect, test } from 'vitest';
import { formatTime } from '../../src/capture/time.js';
import { fc } from '../bytes.js';

test('a time has six decimals, or nine where they say more', () => {
  const nanoseconds = fc.oneof(
    fc.nat(999_999_999),
    fc.nat(999_999).map((micros) => micros * 1000),
  );
  fc.assert(
    fc.property(fc.nat(), nanoseconds, (seconds, rest) => {
      const decimals = `${rest}`.padStart(9, '0').replace(/000$/, '');
      expect(formatTime(seconds, rest)).toBe(new Date(seconds * 1000).toJSON().replace('.000', `.${decimals}`));
    }),
  );
});
