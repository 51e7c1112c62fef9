import type { Family } from '../packets/ip.js';
import { systemClock } from '../support/clock.js';
import { isScarcity } from '../support/errors.js';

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
export const sharedTables = <T>(read: (family: Family) => Promise<T>) => ({
  4: sharedRead(() => read(4)),
  6: sharedRead(() => read(6)),
});

/** Together with REREAD_MS, this keeps a followed list of interfaces at most a second old. */
const REUSE_MS = 250;

let changedMs = -Infinity;

/** Call it after this process has changed an interface, so that no earlier read is reused. */
export function forgetReads(): void {
  changedMs = systemClock.now();
}

export const isReusable = (startMs: number, endMs = startMs, reuseMs = REUSE_MS): boolean =>
  startMs > changedMs && systemClock.now() < endMs + reuseMs;

/** Reuses a read's outcome, even a failure: a lookup needs a table several times, and each read is a process. */
export function reusedRead<T>(read: () => Promise<T>, reuseMs?: number): (fresh?: boolean) => Promise<T> {
  const readAgain = sharedRead(read);
  let last: { outcome: Promise<T>; startMs: number; endMs: number } | undefined;
  return (fresh = false) => {
    if (!fresh && last && isReusable(last.startMs, last.endMs, reuseMs)) return last.outcome;
    const outcome = readAgain().finally(() => (next.endMs = systemClock.now()));
    const next = { outcome, startMs: systemClock.now(), endMs: Infinity };
    last = next;
    // A lack of descriptors or memory may be over by the next call.
    outcome.catch((error) => {
      if (isScarcity(error)) next.endMs = -Infinity;
    });
    return outcome;
  };
}
