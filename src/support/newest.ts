/** Sets a key as the newest, and forgets the oldest when there are too many. */
export function setNewest<T>(map: Map<string, T>, limit: number, key: string, value: T): T {
  map.delete(key);
  map.set(key, value);
  if (map.size > limit) map.delete(map.keys().next().value ?? key);
  return value;
}
