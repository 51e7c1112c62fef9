import { formatCount } from '../../support/checks.js';
import type { Clock } from '../../support/clock.js';
import { messageOf } from '../../support/errors.js';

/** Hands over one event within a bounded time, or rejects with why it could not. It stops at once on abort. */
export type Deliver = (json: string, signal: AbortSignal) => Promise<void>;

const MAX_WAITING = 1000;
/** Windows kills a program five seconds after its console is closed, and the hook must be ended before that. */
const CLOSE_MS = process.platform === 'win32' ? 2000 : 5000;
const WARN_EVERY_MS = 60_000;

/** One hook's events, delivered one at a time so that they keep their order. */
export class HookQueue {
  readonly counts = { delivered: 0, failed: 0, dropped: 0 };
  readonly #waiting: string[] = [];
  readonly #stop = new AbortController();
  readonly #warnedMs = { failed: -Infinity, dropped: -Infinity };
  #working: Promise<void> | undefined;

  constructor(
    private readonly deliver: Deliver,
    private readonly clock: Clock,
    private readonly warn: (message: string) => void,
  ) {}

  add(json: string): void {
    if (this.#stop.signal.aborted) {
      this.counts.dropped++;
      return;
    }
    if (this.#waiting.push(json) > MAX_WAITING) {
      // The oldest goes, so that a hook that recovers ends with the present state.
      this.#waiting.shift();
      this.#lose('dropped', `is ${formatCount(MAX_WAITING)} events behind, so the oldest are dropped`);
    }
    this.#working ??= this.#work();
  }

  async #work(): Promise<void> {
    const { signal } = this.#stop;
    for (let json = this.#waiting.shift(); json !== undefined; json = this.#waiting.shift()) {
      try {
        await this.deliver(json, signal);
        this.counts.delivered++;
      } catch (error) {
        if (signal.aborted) this.counts.dropped += 1 + this.#waiting.splice(0).length;
        else this.#lose('failed', `failed: ${messageOf(error)}`);
      }
    }
    this.#working = undefined;
  }

  /** A hook that is broken for a week must not fill the log. */
  #lose(outcome: 'failed' | 'dropped', message: string): void {
    this.counts[outcome]++;
    const nowMs = this.clock.now();
    if (nowMs - this.#warnedMs[outcome] < WARN_EVERY_MS) return;
    this.#warnedMs[outcome] = nowMs;
    this.warn(message);
  }

  async close(): Promise<void> {
    const cancel = this.clock.after(CLOSE_MS, () => this.#stop.abort());
    await this.#working;
    cancel();
    this.#stop.abort();
    const { delivered, failed, dropped } = this.counts;
    if (failed + dropped > 0) this.warn(`missed events: ${delivered} delivered, ${failed} failed, ${dropped} dropped`);
  }
}
