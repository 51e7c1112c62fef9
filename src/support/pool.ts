/**
 * Maps with at most `limit` calls under way. `onResult` gets each result in order, as soon as those
 * before it are in. After a failure no further call starts.
 */
export async function mapConcurrently<T, R>(
  items: readonly T[],
  limit: number,
  map: (item: T) => R | Promise<R>,
  onResult?: (result: R) => void,
): Promise<R[]> {
  const results: R[] = [];
  const pending = items.entries();
  let reported = 0;
  let failed = false;
  async function work(): Promise<void> {
    for (const [index, item] of pending) {
      if (failed) return;
      try {
        results[index] = await map(item);
      } catch (error) {
        failed = true;
        throw error;
      }
      while (onResult && reported in results) onResult(results[reported++] as R);
    }
  }
  await Promise.all(Array.from({ length: Math.min(limit, items.length) }, work));
  return results;
}

/** At most `size` items at a time, so that a long list is never held whole. */
export function* inChunks<T, R = T>(
  items: Iterable<T>,
  size: number,
  map = (item: T) => item as unknown as R,
): Generator<R[]> {
  let chunk: R[] = [];
  for (const item of items) {
    if (chunk.push(map(item)) < size) continue;
    yield chunk;
    chunk = [];
  }
  if (chunk.length > 0) yield chunk;
}
