import { afterReplies, type Cancel, type Clock } from './clock.js';

const callbacksBySignal = new WeakMap<AbortSignal, Set<() => void>>();

/** One listener per signal however many calls share it: Node warns past ten, and each is slow to add. */
export function onAbort(signal: AbortSignal, callback: () => void): Cancel {
  const callbacks = callbacksBySignal.get(signal) ?? listenTo(signal);
  callbacks.add(callback);
  return () => callbacks.delete(callback);
}

function listenTo(signal: AbortSignal): Set<() => void> {
  const callbacks = new Set<() => void>();
  callbacksBySignal.set(signal, callbacks);
  signal.addEventListener('abort', () => {
    for (const callback of callbacks) callback();
  });
  return callbacks;
}

/**
 * A promise that rejects with the signal's reason on abort. `start` returns its clean-up, which runs
 * once, however the promise settles.
 */
export function abortable<T>(
  signal: AbortSignal,
  start: (resolve: (value: T) => void, reject: (error: unknown) => void) => Cancel | undefined,
): Promise<T> {
  return new Promise<T>((resolve, reject) => {
    signal.throwIfAborted();
    let settled = false;
    let cleanUp: Cancel | undefined;
    let forget: Cancel | undefined;
    const settle =
      <V>(finish: (value: V) => void) =>
      (value: V): void => {
        if (settled) return;
        settled = true;
        forget?.();
        cleanUp?.();
        finish(value);
      };
    const fail = settle(reject);
    cleanUp = start(settle(resolve), fail);
    if (settled) cleanUp?.();
    else forget = onAbort(signal, () => fail(signal.reason));
  });
}

/** Stops waiting for work that cannot itself be stopped. */
export const unlessAborted = <T>(signal: AbortSignal, work: Promise<T>): Promise<T> => {
  if (signal.aborted) work.catch(() => {});
  return abortable(signal, (resolve, reject) => void work.then(resolve, reject));
};

export const sleep = (clock: Clock, delayMs: number, signal: AbortSignal): Promise<void> =>
  abortable<void>(signal, (resolve) => clock.after(delayMs, resolve));

export const awaitReplies = (clock: Clock, delayMs: number, signal: AbortSignal): Promise<void> =>
  abortable<void>(signal, (resolve) => afterReplies(clock, delayMs, () => resolve()));

export interface ChildSignal {
  signal: AbortSignal;
  /** Aborts the signal, if it has not yet, and lets go of its parents. Always call it. */
  close(reason?: unknown): void;
}

/** A signal that aborts with any of its parents or on `close`. AbortSignal.any leaks on Node 20. */
export function childSignal(...parents: (AbortSignal | undefined)[]): ChildSignal {
  const controller = new AbortController();
  const forgets = parents.map((parent) => {
    if (parent?.aborted) controller.abort(parent.reason);
    return parent && onAbort(parent, () => controller.abort(parent.reason));
  });
  return {
    signal: controller.signal,
    // The default reason is a constant because building a DOMException takes longer than a lookup.
    close(reason = 'closed') {
      for (const forget of forgets) forget?.();
      controller.abort(reason);
    },
  };
}

/** Null if `work` takes longer than the timeout. Its signal aborts as soon as nobody waits for it. */
export function within<T>(
  clock: Clock,
  timeoutMs: number,
  signal: AbortSignal,
  work: (signal: AbortSignal) => Promise<T>,
): Promise<T | null> {
  return abortable<T | null>(signal, (settle, fail) => {
    const waiting = childSignal();
    work(waiting.signal).then(settle, fail);
    const cancel = afterReplies(clock, timeoutMs, () => settle(null));
    return () => {
      cancel();
      waiting.close();
    };
  });
}
