import { afterReplies, type Cancel, type Clock } from '../support/clock.js';

/** The waits that end in one millisecond. */
export interface Timer<T> {
  dueMs: number;
  /** Also those that have since been stopped. */
  items: T[];
  running: number;
  cancel: Cancel;
}

/** Timeouts that share their timers, since a Node timer for each echo shows in the time of a long list. */
export function sharedTimers<T extends { timer: Timer<T> | null }>(clock: Clock, onTimeout: (item: T) => void) {
  const byDueMs = new Map<number, Timer<T>>();

  function add(dueMs: number): Timer<T> {
    const cancel = afterReplies(clock, dueMs - clock.now(), () => {
      for (const item of timer.items) if (item.timer === timer) onTimeout(item);
    });
    const timer: Timer<T> = { dueMs, items: [], running: 0, cancel };
    byDueMs.set(dueMs, timer);
    return timer;
  }

  /** Call it also for an item whose timeout has come. */
  function stop(item: T): void {
    const { timer } = item;
    item.timer = null;
    if (!timer || --timer.running > 0) return;
    timer.cancel();
    byDueMs.delete(timer.dueMs);
  }

  function start(item: T, dueMs: number): void {
    stop(item);
    item.timer = byDueMs.get(Math.ceil(dueMs)) ?? add(Math.ceil(dueMs));
    item.timer.items.push(item);
    item.timer.running++;
  }

  return { start, stop, close: () => byDueMs.forEach(({ cancel }) => void cancel()) };
}
