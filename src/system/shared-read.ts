import type { Family } from '../packets/ip.js';
import { systemClock } from '../support/clock.js';

const nextTurn = (): Promise<void> => new Promise((resolve) => setImmediate(resolve));

/**
 * Lets concurrent callers share one read, with one under way at a time. A caller joins only a read that
 * has not started, so it never gets what was true before it asked.
 */
export function sharedRead<T>(read: () => Promise<T>): () => Promise<T> {
  let waiting: Promise<T> | null = null;
  let previous: Promise<unknown> = Promise.resolve();
  return () => {
    if (waiting) return waiting;
    waiting = previous.then(nextTurn).then(() => {
      waiting = null;
      return read();
    });
    previous = waiting.then(
      () => {},
      () => {},
    );
    return waiting;
  };
}

/** A `sharedRead` for each family's table. */
export function sharedTables<T>(read: (family: Family) => Promise<T>): (family: Family) => Promise<T> {
  const tables = { 4: sharedRead(() => read(4)), 6: sharedRead(() => read(6)) };
  return (family) => tables[family]();
}

/** Together with REREAD_MS, this keeps a followed list of interfaces at most a second old. */
const REUSE_MS = 250;

let changes = 0;

/** Call it after this process has changed an interface, so that no earlier read is reused. */
export const forgetReads = (): void => void changes++;

/** Reuses a read's outcome, even a failure: a lookup needs a table several times, and each read is a process. */
export function reusedRead<T>(read: () => Promise<T>, reuseMs = REUSE_MS): (fresh?: boolean) => Promise<T> {
  const readAgain = sharedRead(read);
  let last: { outcome: Promise<T>; untilMs: number; changes: number } | undefined;
  return (fresh = false) => {
    if (!fresh && last?.changes === changes && systemClock.now() < last.untilMs) return last.outcome;
    const outcome = readAgain().finally(() => (next.untilMs = systemClock.now() + reuseMs));
    const next = { outcome, untilMs: Infinity, changes };
    last = next;
    return outcome;
  };
}
