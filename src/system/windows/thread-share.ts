import { sleep } from '../../support/abort.js';
import type { Clock } from '../../support/clock.js';
import { ErsatzError } from '../../support/errors.js';

/** A call that has taken this long is waiting for an absent host, and will go on for seconds. */
const STUCK_MS = 200;
const RECHECK_MS = 2;

/** Limits calls that block a thread of Node's pool and cannot be cancelled. */
export class ThreadShare {
  readonly #threads: number;
  readonly #clock: Clock;
  readonly #running = new Set<{ startMs: number }>();

  constructor(threads: number, clock: Clock) {
    this.#threads = threads;
    this.#clock = clock;
  }

  /** Without `queue`, this throws UNSUPPORTED rather than wait behind stuck calls and let a host time out unasked. */
  async run<T>(signal: AbortSignal, call: () => Promise<T>, queue = false): Promise<T> {
    const queuedMs = this.#clock.now();
    while (this.#running.size >= this.#threads) {
      const newestMs = Math.max(...[...this.#running].map(({ startMs }) => startMs));
      if (!queue && this.#clock.now() - Math.min(newestMs, queuedMs) >= STUCK_MS) {
        throw new ErsatzError('UNSUPPORTED', `Its ${this.#threads} threads are busy with other addresses`);
      }
      await sleep(this.#clock, RECHECK_MS, signal);
    }
    signal.throwIfAborted();
    const entry = { startMs: this.#clock.now() };
    this.#running.add(entry);
    try {
      return await call();
    } finally {
      this.#running.delete(entry);
    }
  }
}
