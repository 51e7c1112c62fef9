import { expect, test, vi } from 'vitest';
import { Pacer } from '../../src/wire/pacer.js';

vi.mock('../../src/system/os.js', () => ({ OS_FAMILY: 'windows' }));

test('the rate holds where timers tick every 15.6 ms', () => {
  let nowMs = 0;
  const pacer = new Pacer(1000, { now: () => nowMs });
  let sent = 0;
  for (; nowMs <= 1000; nowMs += 15.625) {
    const frames = pacer.room();
    pacer.spend(frames);
    sent += frames;
  }
  expect(sent).toBe(1001);
});
