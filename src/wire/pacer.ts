import { sleep } from '../support/abort.js';
import { checkInteger } from '../support/checks.js';
import type { Clock } from '../support/clock.js';
import { OS_FAMILY } from '../system/os.js';
import { BURST } from './outbox.js';

/**
 * Timers fire late; this much lost time is made up, so that the rate holds without a long burst. Windows' may tick
 * only every 15.6 ms, and can miss one tick.
 */
const CATCH_UP_MS = OS_FAMILY === 'windows' ? 32 : 8;

export const DEFAULT_RATE = 1000;

export const checkRate = (rate: unknown): number => checkInteger('The rate', rate, 0, 10_000_000);

/** Spreads frames over time. A rate of 0 is unpaced. */
export class Pacer {
  readonly gapMs: number;
  readonly #clock: Clock;
  #nextMs: number | undefined;

  constructor(framesPerSecond: number, clock: Clock) {
    this.gapMs = framesPerSecond === 0 ? 0 : 1000 / framesPerSecond;
    this.#clock = clock;
  }

  /** How many frames may go now, up to one burst. */
  room(): number {
    if (this.gapMs === 0) return BURST;
    const nowMs = this.#clock.now();
    this.#nextMs = Math.max(this.#nextMs ?? nowMs, nowMs - CATCH_UP_MS);
    return Math.max(0, Math.min(BURST, Math.floor((nowMs - this.#nextMs) / this.gapMs) + 1));
  }

  spend(frames: number): void {
    if (this.#nextMs !== undefined) this.#nextMs += frames * this.gapMs;
  }

  /** Until there is room again. */
  delayMs(): number {
    return Math.max(0, (this.#nextMs ?? 0) - this.#clock.now());
  }

  /** Waits for room for one frame, and spends it. */
  async take(signal: AbortSignal): Promise<void> {
    this.room();
    const delayMs = this.gapMs === 0 ? 0 : this.delayMs();
    this.spend(1);
    if (delayMs > 0) await sleep(this.#clock, delayMs, signal);
  }
}
