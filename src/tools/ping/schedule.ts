import { MAX_QUEUED_BYTES } from '../../echo/index.js';
import type { Clock } from '../../support/clock.js';
import { Pacer } from '../../wire/pacer.js';
import type { PingSettings } from './options.js';
import type { PingEcho, Target } from './target.js';

/** With an interval of 0, echoes go as fast as replies return, with up to this many under way for each target. */
const FLOOD_WINDOW = 64;

/** Whose turn it is. Each round gives every target one. A target that cannot take it is passed over, and delays no other. */
export function scheduleOf(targets: readonly Target[], settings: PingSettings, clock: Clock) {
  const { count, intervalMs, timeoutMs, retrying } = settings;
  const pacer = new Pacer(settings.rate, clock);
  const maxBatch = Math.floor(MAX_QUEUED_BYTES / (settings.size + 1));
  const share = Math.floor(maxBatch / targets.length);
  const window = intervalMs === 0 ? Math.max(1, Math.min(FLOOD_WINDOW, share)) : Infinity;
  let unfinished = targets.length;
  let cursor = 0;
  let roundDueMs = clock.now();
  let blocked = false;

  function finish(target: Target): void {
    if (!target.done) unfinished--;
    target.done = true;
  }

  /** The first try has the whole timeout. A later one has what is left of it, and at least its share. */
  const timeoutAfter = (earlier: number): number =>
    retrying ? Math.max(timeoutMs - earlier * intervalMs, timeoutMs / count) : timeoutMs;

  function takeDue(nowMs: number): PingEcho[] {
    if (unfinished === 0) return [];
    const room = Math.min(maxBatch, pacer.room());
    const due: PingEcho[] = [];
    let passedOver = 0;
    while (due.length < room && nowMs >= roundDueMs && passedOver < targets.length) {
      const target = targets[cursor] as Target;
      if (target.done || target.waiting >= window || target.route.echoes.congested) passedOver++;
      else {
        due.push(target.addEcho(timeoutAfter(target.sent), nowMs));
        passedOver = 0;
        if (target.sent === count) finish(target);
      }
      cursor = (cursor + 1) % targets.length;
      // Rounds keep to their schedule, but a stall is not made up with a burst.
      if (cursor === 0) roundDueMs = Math.max(roundDueMs + intervalMs, intervalMs < 1 ? nowMs - 1 : nowMs);
    }
    blocked = passedOver === targets.length;
    pacer.spend(due.length);
    return due;
  }

  return {
    finish,
    takeDue,
    isFinished: () => unfinished === 0,
    /** The targets that come next, whether or not they are due. */
    upcoming: (limit: number) => targets.slice(cursor, cursor + limit),
    /** Until more is due. Infinity when only an echo's outcome can make it so. */
    delayMs: (nowMs: number) =>
      unfinished === 0 || blocked ? Infinity : Math.max(pacer.delayMs(), roundDueMs - nowMs),
  };
}
