import { MAX_QUEUED_BYTES } from '../../echo/index.js';
import type { Clock } from '../../support/clock.js';
import { Pacer } from '../../wire/pacer.js';
import type { PingSettings } from './options.js';
import type { PingEcho, Target } from './target.js';

/** With an interval of 0, echoes go as fast as replies return, with up to this many under way for each target. */
const FLOOD_WINDOW = 64;

/** Whose turn it is. Each round gives every target one. A target that cannot take it is passed over, and delays no other. */
export class Schedule {
  readonly #targets: readonly Target[];
  readonly #settings: PingSettings;
  readonly #pacer: Pacer;
  readonly #window: number;
  readonly #maxBatch: number;
  #unfinished: number;
  #cursor = 0;
  #roundDueMs: number;
  #blocked = false;

  constructor(targets: readonly Target[], settings: PingSettings, clock: Clock) {
    this.#targets = targets;
    this.#settings = settings;
    this.#pacer = new Pacer(settings.rate, clock);
    this.#maxBatch = Math.floor(MAX_QUEUED_BYTES / (settings.size + 1));
    const share = Math.floor(this.#maxBatch / targets.length);
    this.#window = settings.intervalMs === 0 ? Math.max(1, Math.min(FLOOD_WINDOW, share)) : Infinity;
    this.#unfinished = targets.length;
    this.#roundDueMs = clock.now();
  }

  get finished(): boolean {
    return this.#unfinished === 0;
  }

  finish(target: Target): void {
    if (!target.done) this.#unfinished--;
    target.done = true;
  }

  /** The targets that come next, whether or not they are due. */
  upcoming(limit: number): Target[] {
    return this.#targets.slice(this.#cursor, this.#cursor + limit);
  }

  /** Until more is due. Infinity when only an echo's outcome can make it so. */
  delayMs(nowMs: number): number {
    return this.finished || this.#blocked ? Infinity : Math.max(this.#pacer.delayMs(), this.#roundDueMs - nowMs);
  }

  takeDue(nowMs: number): PingEcho[] {
    if (this.finished) return [];
    const room = Math.min(this.#maxBatch, this.#pacer.room());
    const due: PingEcho[] = [];
    let passedOver = 0;
    while (due.length < room && nowMs >= this.#roundDueMs && passedOver < this.#targets.length) {
      const target = this.#targets[this.#cursor] as Target;
      if (target.done || target.waiting >= this.#window || target.route.echoes.congested) passedOver++;
      else {
        due.push(target.addEcho(this.#timeoutAfter(target.sent), nowMs));
        passedOver = 0;
        if (target.sent === this.#settings.count) this.finish(target);
      }
      this.#advance(nowMs);
    }
    this.#blocked = passedOver === this.#targets.length;
    this.#pacer.spend(due.length);
    return due;
  }

  /** The first try has the whole timeout. A later one has what is left of it, and at least its share. */
  #timeoutAfter(earlier: number): number {
    const { retrying, timeoutMs, intervalMs, count } = this.#settings;
    return retrying ? Math.max(timeoutMs - earlier * intervalMs, timeoutMs / count) : timeoutMs;
  }

  #advance(nowMs: number): void {
    const { intervalMs } = this.#settings;
    this.#cursor = (this.#cursor + 1) % this.#targets.length;
    // Rounds keep to their schedule, but a stall is not made up with a burst.
    if (this.#cursor === 0)
      this.#roundDueMs = Math.max(this.#roundDueMs + intervalMs, intervalMs < 1 ? nowMs - 1 : nowMs);
  }
}
