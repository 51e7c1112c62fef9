import { expect, test, vi } from 'vitest';
import { WORD_BYTES } from '../../src/native/koffi.js';
import { StampConverter } from '../../src/native/wall-time.js';

const time = vi.hoisted(() => ({ wallMs: 0, monotonicMs: 0, pauses: 0 }));

vi.mock('../../src/support/clock.js', () => ({ systemClock: { now: () => time.monotonicMs } }));
vi.mock('../../src/native/libc.js', async (original) => ({
  ...(await original()),
  libc: {
    clockGettime: () => (_, timespec) => {
      timespec.writeUInt32LE(Math.floor(time.wallMs / 1000), 0);
      timespec.writeUInt32LE((time.wallMs % 1000) * 1e6, WORD_BYTES);
      if (time.pauses === 0) return;
      Object.assign(time, {
        wallMs: time.wallMs + 2000,
        monotonicMs: time.monotonicMs + 2000,
        pauses: time.pauses - 1,
      });
    },
  },
}));

test.each([-3_600_000, 3_600_000])("a step of %d ms never reaches a frame's time", (stepMs) => {
  Object.assign(time, { wallMs: 9_000_000, monotonicMs: 100 });
  const stamps = new StampConverter();
  function read(stampMs, wallMs, monotonicMs) {
    Object.assign(time, { wallMs, monotonicMs });
    stamps.sync();
    return stamps.toMonotonic(stampMs);
  }
  expect(read(9_000_007, 9_000_010, 110)).toBe(107);
  expect(read(9_000_017, 9_000_020 + stepMs, 120)).toBe(120);
  expect(read(9_000_027 + stepMs, 9_000_030 + stepMs, 130)).toBe(127);
});

test.each([1, 3])('a pause between the readings of the two clocks, %d times over, is no step', (pauses) => {
  Object.assign(time, { wallMs: 9_000_000, monotonicMs: 100 });
  const stamps = new StampConverter();
  Object.assign(time, { wallMs: 9_000_010, monotonicMs: 110, pauses });
  stamps.sync();
  expect(stamps.toMonotonic(9_000_007)).toBe(107);
});
