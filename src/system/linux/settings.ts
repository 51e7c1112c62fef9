import { readFileSync } from 'node:fs';

/** A numeric sysctl under net/, or null where it is absent or hidden. */
export function readSetting(path: string): number | null {
  try {
    const value = Number.parseInt(readFileSync(`/proc/sys/net/${path}`, 'latin1'), 10);
    return Number.isNaN(value) ? null : value;
  } catch {
    return null;
  }
}

export function readSwitch(path: string): boolean | null {
  const value = readSetting(path);
  return value === null ? null : value !== 0;
}
