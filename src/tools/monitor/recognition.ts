// Finds out which network a link is on.
import type { Ip } from '../../packets/ip.js';
import { formatMac, type Mac } from '../../packets/mac.js';
import { sleep } from '../../support/abort.js';
import { type Fingerprint, identify, NO_IPV4, outgrowsBaseline } from '../inventory/index.js';
import { DeviceTable } from './device-table.js';
import type { LinkIo } from './link-io.js';
import type { Evidence } from './prober.js';
import type { Watch } from './watch.js';

/** The pause between scans that prove nothing doubles up to the longest. */
const RESCAN_MS = { first: 500, longest: 16_000 };

export const LINK_CHANGED = Symbol('The link has changed');

/** What is heard during a scan. Nothing can be made of it until the network is known. */
export type Heard = Record<'found' | 'overheard', [Mac, Ip, Evidence][]>;

/**
 * The table of the network that a scan is of: the last one if it is the same, and otherwise the inventory's or a new one.
 * If the scan does not show which that is, the reason.
 */
async function recognize(watch: Watch, seen: Fingerprint) {
  if (seen.macs.length === 0 && seen.gateway === null) return 'No device answers';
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
  if (!isSame && !isStored && (reply.snapshot ?? inMemory) === 'unsure')
    return 'Too few devices answer to show which network this is';
  // Asking devices with no address of our own takes ARP probes, which disturb those that are starting (RFC 5227).
  const hadIpv4 = stored?.hasIpv4 || (isSame && before?.subnet !== NO_IPV4);
  if (seen.subnet === NO_IPV4 && hadIpv4) return 'This machine has no IPv4 address yet';
  const table = last && isSame ? last : new DeviceTable(seen);
  table.confirm(seen);
  if (table !== last) table.familiar = new Set(before?.devices.keys());
  else if (before && outgrowsBaseline(before, seen)) table.hasBaseline = false;
  return { table, reply };
}

/** Scans until a scan shows which network this is. */
export async function findNetwork(watch: Watch, io: LinkIo, heard: Heard, signal: AbortSignal) {
  let [warned, repeated] = [false, false];
  for (let pauseMs = RESCAN_MS.first; ; pauseMs = Math.min(2 * pauseMs, RESCAN_MS.longest)) {
    const before = await io.describe(false);
    await io.sweep(true);
    Object.assign(watch, { progress: 'scanned', isDown: false });
    const link = await io.describe(heard.found.length > 0);
    if (io.changed()) throw LINK_CHANGED;
    // If the gateway answers only now, the link may have begun to work during the sweep, which then missed some devices.
    if (before.gateway === null && link.gateway !== null && !repeated) {
      repeated = true;
      continue;
    }
    repeated = false;
    const { gatewayIp, ...rest } = link;
    const found = await recognize(watch, { ...rest, macs: [...new Set(heard.found.map(([mac]) => formatMac(mac)))] });
    if (typeof found === 'object') return { ...found, gateway: gatewayIp };
    if (!warned) watch.warn('outage', `${found}, so the monitor waits`);
    warned = true;
    watch.state = 'waiting';
    await sleep(watch.clock, Math.min(pauseMs, watch.sweepMs), signal);
    Object.assign(heard, { found: [], overheard: [] });
  }
}
