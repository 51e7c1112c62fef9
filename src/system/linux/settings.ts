import { readIfPresent } from './procfs/files.js';

/** Whether a numeric sysctl under net/ is on, or null where it is absent or hidden. */
export function readSwitch(path: string): boolean | null {
  const value = Number.parseInt(readIfPresent(`/proc/sys/net/${path}`) ?? '', 10);
  return Number.isNaN(value) ? null : value !== 0;
}
