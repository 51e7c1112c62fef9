/** Runs tasks with at most `limit` under way. Each waits in one of that many queues. */
export function concurrencyLimit(limit: number): (task: () => Promise<void>) => Promise<void> {
  const queues: Promise<void>[] = [];
  let added = 0;
  return (task) => {
    const index = added++ % limit;
    const done = Promise.resolve(queues[index]).then(task);
    queues[index] = done.catch(() => {});
    return done;
  };
}
