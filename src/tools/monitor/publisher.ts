import { formatIp, type Ip } from '../../packets/ip.js';
import { formatMac } from '../../packets/mac.js';
import type { NameVendor } from '../../vendors/index.js';
import { type Device, storedRows } from '../devices/index.js';
import type { DeviceSighting, StoredDevice } from '../inventory/index.js';
import { asStored, sightingOf, wasHeard } from './host.js';
import { learnNames } from './naming.js';
import type { MonitorEvent } from './options.js';
import type { Change, Presence } from './presence.js';
import { sentenceFor } from './sentence.js';
import type { Storage } from './storage.js';

/** A change, with its host as it was at that tick. */
interface Entry extends Change {
  presence: Presence;
  device: StoredDevice;
  /** Null if it has not answered during this attachment. */
  sighting: DeviceSighting | null;
  timeMs: number;
}

const textOf = (ip: Ip | undefined): string | null => (ip === undefined ? null : formatIp(ip));

/** Names the devices that arrive, and then stores and reports each change, in order. Presence never waits for it. */
export function publisherTo(
  report: (event: MonitorEvent) => void,
  storage: Storage,
  nameVendor: NameVendor,
  signal: AbortSignal,
) {
  /** What is still here when the monitor ends is neither stored nor reported, so the next run finds it again. */
  const waiting: Entry[] = [];
  let isWorking = false;

  async function publish(entries: Entry[], { table, io }: Presence): Promise<void> {
    const arrivals = entries.filter(({ type }) => type === 'joined' || type === 'returned' || type === 'found');
    await learnNames(
      io,
      arrivals.map(({ host }) => host),
    );
    signal.throwIfAborted();
    for (const { sighting, host, type } of arrivals)
      if (sighting) Object.assign(sighting, { names: host.names, model: host.model, isNew: type === 'joined' });
    const reported = entries.flatMap(({ type, host, device, ip, previousIp, rival, timeMs }) => {
      if (type === 'found') return [];
      const [row] = storedRows(nameVendor, [{ ...device, names: host.names, model: host.model }]) as [Device];
      const time = new Date(timeMs).toISOString();
      const where = { ip: textOf(ip) ?? row.addresses[0] ?? null, previousIp: textOf(previousIp) };
      const conflictsWith = rival === undefined ? null : formatMac(rival);
      return { host, timeMs, event: { type, time, ...where, conflictsWith, ...row } };
    });
    const events = reported.map(({ event: { type, mac, ip }, timeMs }) => ({ type, mac, ip, timeMs }));
    const sightings = entries.flatMap(({ sighting }) => sighting ?? []);
    const hosts = entries.map(({ host }) => host);
    storage.add({ fingerprint: table.fingerprint, sightings, events }, hosts);
    // Once it is on its way to the file, it is reported even if the monitor is ending.
    await storage.flush(table.fingerprint, signal);
    for (const { host, event } of reported) {
      event.label = host.label;
      report({ ...event, text: sentenceFor(event) });
    }
  }

  async function add(changes: Change[], presence: Presence): Promise<void> {
    const { disputed, fingerprint } = presence.table;
    for (const change of changes) {
      const { host } = change;
      host.isNew = change.type === 'joined';
      disputed.delete(host);
      const [device, sighting] = [asStored(host, fingerprint.interface), wasHeard(host) ? sightingOf(host) : null];
      waiting.push({ ...change, presence, device, sighting, timeMs: Date.now() });
    }
    // An earlier call is still at work, and will come to these.
    if (isWorking) return;
    isWorking = true;
    for (let first = waiting[0]; first; first = waiting[0]) {
      const others = waiting.findIndex((entry) => entry.presence !== first.presence);
      await publish(waiting.splice(0, others < 0 ? Infinity : others), first.presence);
    }
    isWorking = false;
  }

  return { add, isIdle: () => !isWorking };
}

export type Publisher = ReturnType<typeof publisherTo>;
