import { lstatSync, readlinkSync, statSync } from 'node:fs';
import { basename } from 'node:path';
import { rowsOf } from '../../../words.js';
import { attempt, readIfPresent } from '../../procfs/files.js';
import { listFolder, processIds, processName, processStatus, socketInode } from '../processes.js';

/** The kernel cuts a name at 15 characters. */
const NAMES = /^(dhclient|dhcpcd|udhcpc|busybox|NetworkManager|systemd-network|systemd-resolve)$/;

export interface Daemon {
  program: string;
  pid: number;
  args: string[];
  /** It runs in our network namespace. */
  here: boolean;
}

/** The files in /proc/PID/net have inodes of their namespace's own, which anyone may compare. */
export const namespaceOf = (pid: number | 'self'): number | null => attempt(() => statSync(`/proc/${pid}/net/dev`).ino);

const commandLineOf = (pid: number): string => readIfPresent(`/proc/${pid}/cmdline`) ?? '';

export function findDaemons(): Daemon[] {
  // The numbers in another PID namespace's /proc would name other processes when we signal them.
  if (attempt(() => readlinkSync('/proc/self')) !== String(process.pid)) return [];
  return processIds().flatMap((pid) => {
    const name = processName(pid) ?? '';
    if (!NAMES.test(name)) return [];
    // Anyone can give a process such a name, and a dhclient's arguments are run again. The others change their user.
    const isTrusted = /^(systemd-|dhcpcd)/.test(name) || /^0\s+0\s/.test(processStatus(pid, 'Uid') ?? '');
    if (!isTrusted) return [];
    const line = commandLineOf(pid);
    const isForkOrDead = line === '' || line === commandLineOf(Number(processStatus(pid, 'PPid')));
    if (isForkOrDead) return [];
    const words = line.split('\0').slice(0, -1);
    const [first = '', ...args] = basename(words[0] ?? '') === 'busybox' ? words.slice(1) : words;
    const here = namespaceOf(pid) === namespaceOf('self');
    return { program: name === 'busybox' ? basename(first) : name, pid, args, here };
  });
}

/** Whether a path is the same file for a daemon as for us. True if we may not look, as we then cannot change it. */
export function sharesPath({ pid }: Daemon, path: string): boolean {
  if (attempt(() => statSync(`/proc/${pid}/root`)) === null) return true;
  const [theirs, ours] = [`/proc/${pid}/root${path}`, path].map((each) => attempt(() => lstatSync(each)));
  return theirs?.dev === ours?.dev && theirs?.ino === ours?.ino;
}

/** Namespaces and containers often share /run, so a service's folder there does not show whose network it serves. */
export const serves = (daemons: readonly Daemon[], program: string, folder: string): boolean =>
  daemons.some((daemon) => daemon.program === program && daemon.here && sharesPath(daemon, folder));

/** The indexes of the interfaces on which a daemon has a packet socket. */
export function listensOn({ pid }: Daemon): number[] {
  const open = listFolder(`/proc/${pid}/fd`)
    .map((fd) => socketInode(pid, fd))
    .filter(Boolean);
  const rows = rowsOf(readIfPresent('/proc/net/packet') ?? '');
  return rows.filter((row) => open.includes(Number(row[8]))).map((row) => Number(row[4]));
}

const serviceOf = (pid: number | 'self'): string | undefined =>
  /^(?:0:|\d+:name=systemd):.*\/(.+\.service)$/m.exec(readIfPresent(`/proc/${pid}/cgroup`) ?? '')?.[1];

/** Why systemd would keep a copy that we start from replacing the daemon; null if it would not. */
export function serviceObstacle({ pid }: Daemon): string | null {
  const [theirs, ours] = [serviceOf(pid), serviceOf('self')];
  if (theirs === ours) return null;
  if (ours) return `a new one would end with ${ours}`;
  // ifupdown's services start a client, and then leave it alone.
  return /^(networking\.|ifup@)/.test(theirs ?? '') ? null : `it belongs to ${theirs}`;
}
