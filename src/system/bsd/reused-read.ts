import { systemClock } from '../../support/clock.js';
import { sharedRead } from '../shared-read.js';

/** With the 750 ms between a follower's reads, what it knows is at most a second old. */
const REUSE_MS = 250;

let changes = 0;

/** For after a change that this process has made. */
export const forgetReads = (): void => void changes++;

/** One lookup asks for the interfaces and routes several times in a row, and each read is a process. */
export function reusedRead<T>(read: () => Promise<T>, reuseMs = REUSE_MS): (fresh?: boolean) => Promise<T> {
  let last: { value: T; untilMs: number; changes: number } | undefined;
  let reading: Promise<T> | undefined;
  const readAgain = sharedRead(async () => {
    const before = changes;
    const value = await read();
    last = { value, untilMs: systemClock.now() + reuseMs, changes: before };
    return value;
  });
  return async (fresh = false) => {
    if (fresh) return readAgain();
    if (last?.changes === changes && systemClock.now() < last.untilMs) return last.value;
    reading ??= readAgain().finally(() => (reading = undefined));
    return reading;
  };
}
