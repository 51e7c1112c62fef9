import { readdirSync, readlinkSync } from 'node:fs';
import { attempt, readIfPresent } from '../procfs/files.js';

/** Empty for a folder that is gone or is not ours to read. */
export const listFolder = (path: string): string[] => attempt(() => readdirSync(path)) ?? [];

export const processIds = (): number[] =>
  listFolder('/proc')
    .map(Number)
    .filter(Number.isInteger)
    .sort((a, b) => a - b);

export const processName = (pid: number): string | null => readIfPresent(`/proc/${pid}/comm`)?.slice(0, -1) ?? null;

/** Zero unless the descriptor is a socket. */
export function socketInode(pid: number, fd: string): number {
  const target = attempt(() => readlinkSync(`/proc/${pid}/fd/${fd}`));
  return target?.startsWith('socket:[') ? Number(target.slice(8, -1)) : 0;
}

/** One line of /proc/PID/status. */
export const processStatus = (pid: number | 'self', field: string): string | undefined =>
  new RegExp(`^${field}:\\s*(.*)`, 'm').exec(readIfPresent(`/proc/${pid}/status`) ?? '')?.[1];
