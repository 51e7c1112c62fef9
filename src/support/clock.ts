export type Cancel = () => void;

/** Monotonic time, passed in so that the same code runs live and on a fake clock. */
export interface Clock {
  now(): number;
  /** Calls back once, keeping the process alive until then. A delay of 0 only lets pending I/O go first. */
  after(delayMs: number, callback: () => void): Cancel;
}

export const systemClock: Clock = {
  // process.hrtime, because the first use of `performance` loads a millisecond's worth of modules.
  now() {
    const time = process.hrtime();
    return time[0] * 1e3 + time[1] / 1e6;
  },
  after(delayMs, callback) {
    if (delayMs <= 0) {
      const immediate = setImmediate(callback);
      return () => clearImmediate(immediate);
    }
    const timer = setTimeout(callback, Math.ceil(delayMs));
    return () => clearTimeout(timer);
  },
};

/**
 * Ends a wait for replies. One more turn first reads those that came in time while the event loop was held, so
 * silence counts only up to `endedMs`.
 */
export function afterReplies(clock: Clock, delayMs: number, callback: (endedMs: number) => void): Cancel {
  let cancel = clock.after(delayMs, () => {
    const endedMs = clock.now();
    cancel = clock.after(0, () => callback(endedMs));
  });
  return () => cancel();
}

/** Milliseconds to the microsecond, and never negative. */
export const roundMs = (ms: number): number => Math.max(0, Math.round(ms * 1000) / 1000);
