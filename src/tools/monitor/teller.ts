import { formatIp, type Ip } from '../../packets/ip.js';
import { formatMac } from '../../packets/mac.js';
import { familyIn } from '../../targets/target.js';
import type { Device } from '../devices/index.js';
import type { DeviceSighting, StoredDevice, StoredEvent } from '../inventory/index.js';
import type { Ledger } from './ledger.js';
import type { Member } from './member.js';
import type { MonitorEvent } from './options.js';
import type { Change } from './presence.js';
import type { Vantage } from './vantage.js';

/** As many as may be asked for their own names in one go. */
const MAX_NAMED = 512;
/** Thousands in one write would hold up the beat, and leave garbage that is collected late. */
const REFRESHED_AT_ONCE = 256;

/** What an event has besides its device. */
export type Details = Omit<MonitorEvent, keyof Device>;

/** A member as it was at one beat. */
interface Snapshot {
  mac: string;
  addresses: string[];
  /** Those with no question open. */
  answering: string[];
  heardMs: number;
}

interface Entry extends Snapshot {
  details: Details | null;
  needsName: boolean;
  timeMs: number;
}

const textOf = (ip: Ip | undefined): string | null => (ip === undefined ? null : formatIp(ip));

const snapshotOf = ({ mac, holdings, heardMs }: Member): Snapshot => ({
  mac: formatMac(mac),
  addresses: holdings.map(({ ip }) => formatIp(ip)),
  answering: holdings.filter(({ rounds, heardBeat }) => rounds === 0 && heardBeat >= 0).map(({ ip }) => formatIp(ip)),
  heardMs,
});

/** Names the devices that arrive, and then stores and tells each change, in order. Presence never waits for it. */
export class Teller {
  readonly #ledger: Ledger;
  readonly #vantage: Vantage;
  readonly #tell: (device: StoredDevice, details: Details) => void;
  readonly #interface: string;
  readonly #baseline: boolean;
  /** One list for each beat. What is still here at the end is neither stored nor told, so the next run finds it again. */
  readonly #waiting: Entry[][] = [];
  #stale: Member[] = [];

  constructor(
    ledger: Ledger,
    vantage: Vantage,
    interfaceName: string,
    tell: (device: StoredDevice, details: Details) => void,
  ) {
    this.#ledger = ledger;
    this.#vantage = vantage;
    this.#interface = interfaceName;
    this.#tell = tell;
    this.#baseline = !ledger.hasBaseline;
  }

  get idle(): boolean {
    return this.#waiting.length === 0;
  }

  async add(changes: Change[], timeMs: number, signal: AbortSignal): Promise<void> {
    const time = new Date(timeMs).toISOString();
    const entries = changes.map(({ type, member, firstLook, ip, previousIp, rival }): Entry => {
      const conflictsWith = rival === undefined ? null : formatMac(rival);
      const details = { type, time, ip: textOf(ip), previousIp: textOf(previousIp), conflictsWith };
      const needsName = type === 'joined' || type === 'returned';
      return { ...snapshotOf(member), details: this.#baseline && firstLook ? null : details, needsName, timeMs };
    });
    this.#waiting.push(entries);
    // An earlier call is still at work, and will come to these.
    if (this.#waiting.length > 1) return;
    while (!this.idle) {
      const beats = [...this.#waiting];
      const unnamed = beats
        .flat()
        .filter(({ needsName }) => needsName)
        .slice(0, MAX_NAMED);
      const named = unnamed.length > 0 ? await this.#vantage.name(unnamed) : [];
      signal.throwIfAborted();
      const byMac = new Map(named.map((device) => [device.mac, device]));
      for (const each of beats) this.#commit(each, byMac);
      this.#waiting.splice(0, beats.length);
    }
  }

  #commit(entries: Entry[], named: Map<string, Device>): void {
    const sightings: DeviceSighting[] = [];
    const events: StoredEvent[] = [];
    const told: [StoredDevice, Details][] = [];
    for (const entry of entries) {
      const { mac, details, timeMs } = entry;
      const status = details?.type === 'left' ? 'away' : details?.type === 'joined' ? 'new' : 'present';
      const { device, sighting } = this.#update(entry, status, named.get(mac));
      sightings.push(sighting);
      if (!details) continue;
      events.push({
        type: details.type,
        mac,
        timeMs,
        ip: details.ip ?? entry.addresses.find((ip) => familyIn(ip) === 4) ?? entry.addresses[0],
      });
      told.push([device, details]);
    }
    this.#ledger.save({ sightings, events });
    for (const [device, details] of told) this.#tell(device, details);
  }

  #update({ mac, addresses, answering, heardMs }: Snapshot, status: StoredDevice['status'], named?: Device) {
    const before = this.#ledger.devices.get(mac);
    const device: StoredDevice = {
      mac,
      network: 0,
      networkName: null,
      interface: this.#interface,
      status,
      addresses,
      names: named?.names.length ? named.names : (before?.names ?? []),
      model: named?.model ?? before?.model ?? null,
      label: before?.label ?? null,
      firstMs: before?.firstMs ?? heardMs,
      lastMs: heardMs,
    };
    const dropped = before?.addresses.filter((ip) => !addresses.includes(ip));
    // In place, since a new row for every device at every refresh doubles the heap.
    if (before && dropped?.length === 0 && before.addresses.length === addresses.length)
      device.addresses = before.addresses;
    this.#ledger.set(before ? Object.assign(before, device) : device);
    return {
      device,
      sighting: { mac, timeMs: heardMs, addresses: answering, dropped, names: named?.names, model: named?.model },
    };
  }

  /** Notes that it is time to store when and where the present members last answered. */
  plan(members: Iterable<Member>): void {
    if (this.#stale.length > 0) return;
    // The store takes an address from a holder that is not in the same write, so rivals stay together.
    this.#stale = [...members].sort((a, b) => Number(a.home) - Number(b.home));
  }

  /** Stores some of them, and returns whether it can go on. It must not run ahead of the changes that wait. */
  refresh(): boolean {
    if (!this.idle || this.#stale.length === 0) return false;
    const heard = this.#stale
      .splice(0, REFRESHED_AT_ONCE)
      .filter(({ present, holdings }) => present && holdings.some(({ heardBeat }) => heardBeat >= 0));
    this.#ledger.save({ sightings: heard.map((member) => this.#update(snapshotOf(member), 'present').sighting) }, true);
    return true;
  }
}
