import { sleep } from '../../../support/abort.js';
import { systemClock } from '../../../support/clock.js';
import type { SocketRow } from '../../host/types.js';
import { listFolder, processIds, processName, socketInode } from './processes.js';

/** Some 5 ms of work. */
const DESCRIPTORS_PER_TURN = 2000;

/**
 * Fills in the owners, in one pass over the descriptors that the caller may see. A socket that several
 * processes share goes to the one with the lowest id. It empties `byInode` of those that it finds.
 */
export async function findOwners(byInode: Map<number, SocketRow>, signal: AbortSignal): Promise<void> {
  let visited = 0;
  for (const pid of processIds()) {
    let name: string | null = null;
    if (byInode.size === 0) return;
    for (const fd of listFolder(`/proc/${pid}/fd`)) {
      if (++visited % DESCRIPTORS_PER_TURN === 0) await sleep(systemClock, 0, signal);
      const inode = socketInode(pid, fd);
      const row = byInode.get(inode);
      if (row === undefined) continue;
      name ??= processName(pid);
      row.pid = pid;
      row.process = name;
      byInode.delete(inode);
    }
  }
}
