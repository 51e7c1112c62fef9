import { formatIp, type Ip } from '../../packets/ip.js';
import { formatMac } from '../../packets/mac.js';
import { familyIn } from '../../targets/target.js';
import type { Device } from '../devices/index.js';
import type { DeviceSighting, StoredDevice, StoredEvent } from '../inventory/index.js';
import type { DeviceTable } from './device-table.js';
import { asStored, type Host, wasHeard } from './host.js';
import type { LinkIo } from './link-io.js';
import { learnNames } from './naming.js';
import type { MonitorEvent } from './options.js';
import type { Change } from './presence.js';
import { type Storage, sightingOf } from './storage.js';

/** What an event has besides its device and its sentence. */
export type Details = Omit<MonitorEvent, keyof Device | 'text'>;

/** A change, with its host as it was at that tick. */
interface Entry extends Change {
  table: DeviceTable;
  io: LinkIo;
  device: StoredDevice;
  /** Null if it has not answered since the last refresh that an earlier attachment stored. */
  sighting: DeviceSighting | null;
  timeMs: number;
}

const textOf = (ip: Ip | undefined): string | null => (ip === undefined ? null : formatIp(ip));

/** Names the devices that arrive, and then stores and reports each change, in order. Presence never waits for it. */
export class Publisher {
  readonly #storage: Storage;
  readonly #signal: AbortSignal;
  readonly #report: (device: StoredDevice, details: Details) => void;
  /** What is still here when the monitor ends is neither stored nor reported, so the next run finds it again. */
  readonly #waiting: Entry[] = [];
  #working = false;

  constructor(storage: Storage, signal: AbortSignal, report: (device: StoredDevice, details: Details) => void) {
    this.#storage = storage;
    this.#signal = signal;
    this.#report = report;
  }

  get idle(): boolean {
    return !this.#working;
  }

  async add(changes: Change[], table: DeviceTable, io: LinkIo): Promise<void> {
    const timeMs = Date.now();
    for (const change of changes) {
      change.host.isNew = change.type === 'joined';
      const device = asStored(change.host, table.fingerprint.interface);
      const sighting = wasHeard(change.host) ? sightingOf(change.host) : null;
      this.#waiting.push({ ...change, table, io, device, sighting, timeMs });
    }
    // An earlier call is still at work, and will come to these.
    if (this.#working) return;
    this.#working = true;
    for (let first = this.#waiting[0]; first; first = this.#waiting[0]) {
      const others = this.#waiting.findIndex((entry) => entry.io !== first.io);
      await this.#publish(this.#waiting.splice(0, others < 0 ? Infinity : others), first);
    }
    this.#working = false;
  }

  async #publish(entries: Entry[], { table, io }: Entry): Promise<void> {
    const arrivals = entries.filter(({ type }) => type === 'joined' || type === 'returned' || type === 'found');
    const hostsOf = (some: Entry[]): Host[] => some.map(({ host }) => host);
    await learnNames(io, hostsOf(arrivals));
    this.#signal.throwIfAborted();
    for (const { sighting, host, type } of arrivals)
      if (sighting) Object.assign(sighting, { names: host.names, model: host.model, isNew: type === 'joined' });
    const reported = entries.flatMap(({ type, ...entry }) => (type === 'found' ? [] : { type, ...entry }));
    const events = reported.map(({ type, device: { mac, addresses }, ip, timeMs }): StoredEvent => {
      return { type, mac, timeMs, ip: textOf(ip) ?? addresses.find((each) => familyIn(each) === 4) ?? addresses[0] };
    });
    const { fingerprint } = table;
    const devices = reported.map(({ device, host }) => ({ ...device, names: host.names, model: host.model }));
    this.#storage.add(
      { fingerprint, sightings: entries.flatMap(({ sighting }) => sighting ?? []), events },
      hostsOf(entries),
    );
    // Once it is on its way to the file, it is reported even if the monitor is ending.
    await this.#storage.flush(fingerprint, this.#signal);
    for (const [at, { type, host, timeMs, ip, previousIp, rival }] of reported.entries()) {
      const conflictsWith = rival === undefined ? null : formatMac(rival);
      const time = new Date(timeMs).toISOString();
      const details = { type, time, ip: textOf(ip), previousIp: textOf(previousIp), conflictsWith };
      this.#report({ ...(devices[at] as StoredDevice), label: host.label }, details);
    }
  }
}
