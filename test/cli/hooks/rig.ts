import { onTestFinished } from 'vitest';
import { Args } from '../../../src/cli/args.js';
import { startHooks } from '../../../src/cli/hooks/index.js';
import { systemClock } from '../../../src/support/clock.js';
import { waitFor } from '../../lab/index.js';

/** Hooks whose timers fire only when the test says, so that no real child or server has to be quick. */
export async function hooksWith(flags) {
  const timers = new Set();
  let nowMs = 0;
  const clock = {
    now: () => nowMs,
    after(delayMs, callback) {
      if (delayMs === 0) return systemClock.after(0, callback);
      const timer = { delayMs, callback };
      timers.add(timer);
      return () => timers.delete(timer);
    },
  };
  const warnings = [];
  const values = Object.fromEntries(Object.entries(flags).map(([name, value]) => [name, [value]]));
  const hooks = await startHooks({ args: new Args(values, []), out: { warn: (text) => warnings.push(text) } }, clock);
  /** Waits for a timer of this length, and lets it run out. */
  async function pass(delayMs) {
    const find = () => [...timers].findLast((timer) => timer.delayMs === delayMs);
    await waitFor(find);
    const timer = find();
    timers.delete(timer);
    nowMs += delayMs;
    timer.callback();
  }
  onTestFinished(async () => {
    const closed = hooks.close();
    for (const { callback } of [...timers]) callback();
    await closed;
  });
  return { hooks, warnings, pass, timers };
}

export const counts = (delivered, failed, dropped) => ({ delivered, failed, dropped });

export const EVENT = { type: 'joined', time: '2026-01-02T03:04:05.000Z', mac: '02:00:00:00:00:01', name: 'pi' };
