/** Runs tasks with at most `limit` under way. Each waits in one of that many queues. */
export function lanes(limit: number): (task: () => Promise<void>) => Promise<void> {
  const queues: Promise<void>[] = [];
  let added = 0;
  return (task) => {
    const lane = added++ % limit;
    const done = Promise.resolve(queues[lane]).then(task);
    queues[lane] = done.catch(() => {});
    return done;
  };
}
