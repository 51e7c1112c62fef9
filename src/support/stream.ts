import { childSignal } from './abort.js';

export interface Sink<T> {
  push(item: T): void;
  /** Items that the consumer has not taken yet. A producer should pause while this is large. */
  backlog(): number;
}

/**
 * Turns a producer that pushes into an async iterator. The stream ends when `produce` settles; items
 * pushed before a failure are still delivered. The producer's signal aborts with any of `signals`,
 * and when the consumer leaves early. The iterator then waits for the producer to release what it holds.
 */
export async function* stream<T>(
  signals: (AbortSignal | undefined)[],
  produce: (sink: Sink<T>, signal: AbortSignal) => Promise<void>,
): AsyncGenerator<T, void, undefined> {
  const { signal, close } = childSignal(...signals);
  let queue: T[] = [];
  let backlog = 0;
  let done = false;
  let waiting: (() => void) | null = null;
  // Resolving a promise a second time is harmless, but slow.
  const wake = (): void => {
    waiting?.();
    waiting = null;
  };
  const sink = {
    push(item: T) {
      queue.push(item);
      backlog++;
      wake();
    },
    backlog: () => backlog,
  };
  let finished: Promise<unknown> | undefined;
  try {
    signal.throwIfAborted();
    const producing = produce(sink, signal);
    const finish = (): void => {
      done = true;
      wake();
    };
    finished = producing.then(finish, finish);
    while (!done || queue.length > 0) {
      if (queue.length === 0) {
        await new Promise<void>((resolve) => {
          waiting = resolve;
        });
      }
      const items = queue;
      queue = [];
      for (const item of items) {
        backlog--;
        yield item;
      }
    }
    await producing;
  } finally {
    close();
    await finished;
  }
}
