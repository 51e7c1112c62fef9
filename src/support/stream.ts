import { childSignal, sleep } from './abort.js';
import type { Clock } from './clock.js';

export interface Sink<T> {
  push(item: T): void;
  /** Items that the consumer has not taken yet. */
  backlog(): number;
}

/** How many items may wait for a slow consumer. A whole /16 can be news at once. */
export const MAX_BACKLOG = 65_536;
export const BACKLOG_WAIT_MS = 5;

/** While this holds, a producer that sends pauses. One that only listens drops its events, and warns of that. */
export const isBehind = (sink: Sink<never>): boolean => sink.backlog() >= MAX_BACKLOG;

export async function caughtUp(sink: Sink<never>, clock: Clock, signal: AbortSignal): Promise<void> {
  while (isBehind(sink)) await sleep(clock, BACKLOG_WAIT_MS, signal);
}

/** A sink, and its consumer's side. */
function createQueue<T>() {
  let incoming: T[] = [];
  /** Last first. */
  let outgoing: T[] = [];
  let ended = false;
  let waiting: (() => void) | null = null;
  // Resolving a promise a second time is harmless, but slow.
  const wake = (): void => {
    waiting?.();
    waiting = null;
  };
  const backlog = (): number => incoming.length + outgoing.length;
  return {
    backlog,
    push(item: T): void {
      incoming.push(item);
      wake();
    },
    end(): void {
      ended = true;
      wake();
    },
    /** Waits for an item. False once there will be no more. */
    async hasMore(): Promise<boolean> {
      if (backlog() === 0 && !ended) await new Promise<void>((resolve) => (waiting = resolve));
      return backlog() > 0;
    },
    take(): T {
      if (outgoing.length === 0) [outgoing, incoming] = [incoming.reverse(), outgoing];
      return outgoing.pop() as T;
    },
  };
}

/**
 * Turns a producer that pushes into an async iterator. The stream ends when `produce` settles; items
 * pushed before a failure are still delivered. The producer's signal aborts with any of `signals`,
 * and when the consumer leaves early. The iterator then waits for the producer to release what it holds.
 */
export function stream<T>(
  signals: (AbortSignal | undefined)[],
  produce: (sink: Sink<T>, signal: AbortSignal) => Promise<void>,
): AsyncGenerator<T, void, undefined> {
  const queue = createQueue<T>();
  /** Requests that the generator has been handed, and has not answered with an item. */
  let requests = 0;

  async function* generate(): AsyncGenerator<T, void, undefined> {
    const { signal, close } = childSignal(...signals);
    let finished: Promise<unknown> | undefined;
    try {
      signal.throwIfAborted();
      const producing = produce(queue, signal);
      finished = producing.then(queue.end, queue.end);
      while (await queue.hasMore()) yield queue.take();
      await producing;
    } finally {
      close();
      await finished;
    }
  }

  const generator = generate();
  const counted =
    <Args extends unknown[], Result>(request: (...args: Args) => Result) =>
    (...args: Args): Result => {
      requests++;
      return request.apply(generator, args);
    };
  const next = counted(generator.next);
  const resume = (): Promise<IteratorResult<T, void>> => {
    const result = next();
    result.then(
      ({ done }) => (requests -= done ? 0 : 1),
      () => {},
    );
    return result;
  };
  return Object.assign(generator, {
    // Resuming a generator costs several times as much, so an item that is already there is handed over without.
    next: (): Promise<IteratorResult<T, void>> =>
      requests === 0 && queue.backlog() > 0 ? Promise.resolve({ value: queue.take(), done: false }) : resume(),
    return: counted(generator.return),
    throw: counted(generator.throw),
  });
}
