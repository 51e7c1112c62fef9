const nextTurn = (): Promise<void> => new Promise((resolve) => setImmediate(resolve));

/**
 * Lets concurrent callers share one read, with one under way at a time. A caller joins only a read that
 * has not started, so it never gets what was true before it asked.
 */
export function sharedRead<T>(read: () => Promise<T>): () => Promise<T> {
  let waiting: Promise<T> | null = null;
  let previous: Promise<unknown> = Promise.resolve();
  return () => {
    if (waiting) return waiting;
    waiting = previous.then(nextTurn).then(() => {
      waiting = null;
      return read();
    });
    previous = waiting.then(
      () => {},
      () => {},
    );
    return waiting;
  };
}
