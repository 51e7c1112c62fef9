import { type Fingerprint, identify, NO_IPV4, outgrowsBaseline, type SyncReply } from '../inventory/index.js';
import { DeviceTable } from './device-table.js';
import type { Watch } from './watch.js';

/** Why the monitor cannot yet say which network it is on. */
export const DOUBTS = {
  silence: 'No device answers',
  strangers: 'Too few devices answer to show which network this is',
  lease: 'This machine has no IPv4 address yet',
};

type Recognition = { table: DeviceTable; reply: SyncReply } | keyof typeof DOUBTS;

/** The table of the network that a scan is of: the last one if it is the same, and otherwise the inventory's or a new one. */
export async function recognize(watch: Watch, seen: Fingerprint): Promise<Recognition> {
  if (seen.macs.length === 0 && seen.gateway === null) return 'silence';
  let reply = await watch.storage.sync(seen, true);
  if (reply.replaced) {
    watch.table = null;
    reply = await watch.storage.sync(seen, true);
  }
  const last = watch.table;
  const stored = reply.snapshot === 'unsure' ? undefined : reply.snapshot;
  const before = last?.describe();
  const inMemory = before ? identify([before], seen) : 'new';
  // The file knows more networks, but while it is locked it lacks our latest changes.
  const isStored = typeof stored?.id === 'number';
  const isSame = isStored && typeof last?.id === 'number' ? stored?.id === last.id : inMemory === before;
  if (!isSame && !isStored && (reply.snapshot ?? inMemory) === 'unsure') return 'strangers';
  // Asking devices with no address of our own takes ARP probes, which disturb those that are starting (RFC 5227).
  const hadIpv4 = stored?.hasIpv4 || (isSame && before?.subnet !== NO_IPV4);
  if (seen.subnet === NO_IPV4 && hadIpv4) return 'lease';
  const table = last && isSame ? last : new DeviceTable(seen);
  table.confirm(seen);
  if (table !== last) table.familiar = new Set(before?.devices.keys());
  else if (before && outgrowsBaseline(before, seen)) table.hasBaseline = false;
  return { table, reply };
}
