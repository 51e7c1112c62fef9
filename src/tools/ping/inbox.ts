import type { Outcome } from '../../echo/index.js';
import { abortable } from '../../support/abort.js';
import type { Cancel, Clock } from '../../support/clock.js';
import type { PingMacChange } from './events.js';
import type { PingEcho } from './target.js';

export type News = Outcome<PingEcho> | PingMacChange;

/** Keeps what the engine reports until ping's loop takes it, so that none of ping's logic runs inside a callback. */
export class Inbox {
  #news: News[] = [];
  #failure: { error: unknown } | undefined;
  #wake: Cancel | undefined;

  push(news: News): void {
    this.#news.push(news);
    this.#wake?.();
  }

  fail(error: unknown): void {
    this.#failure ??= { error };
    this.#wake?.();
  }

  take(): News[] {
    return this.#news.splice(0);
  }

  /** Until there is news, or the delay is over. Pending I/O always gets a turn. Throws if the engine has failed. */
  async wait(clock: Clock, delayMs: number, signal: AbortSignal): Promise<void> {
    const waitMs = this.#news.length > 0 || this.#failure ? 0 : delayMs;
    await abortable<void>(signal, (resolve) => {
      if (waitMs > 0) this.#wake = resolve;
      const cancel = waitMs === Infinity ? undefined : clock.after(waitMs, resolve);
      return () => {
        this.#wake = undefined;
        cancel?.();
      };
    });
    if (this.#failure) throw this.#failure.error;
  }
}
