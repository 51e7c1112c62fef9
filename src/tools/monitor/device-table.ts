import { parseIp } from '../../packets/ip.js';
import { formatMac, type Mac, parseMac } from '../../packets/mac.js';
import type { Fingerprint, KnownNetwork, Snapshot, StoredDevice } from '../inventory/index.js';
import { asStored, Binding, Host, hasRoomFor, ipv4Of, LIMITS } from './host.js';

/** What `DeviceTable.reconcile` found, for presence to act on. */
export interface Drift {
  forgotten: Host[];
  /** Hosts that were taken over from the inventory as present. */
  adopted: Host[];
  /** Devices that are away here and present in the inventory, so another program has seen them. */
  seenElsewhere: StoredDevice[];
  /** MACs of our baseline that another program's merge has shown to be newcomers. */
  newcomers: string[];
}

/** The fingerprint goes with every write. Once its network is stored, a sample is enough to find that again. */
const MACS_KEPT = 256;

function hostFrom(device: StoredDevice): Host {
  const host = new Host(parseMac(device.mac) ?? 0);
  for (const ip of device.addresses.flatMap((text) => parseIp(text) ?? []))
    if (hasRoomFor(host, ip)) host.bindings.push(new Binding(host, ip));
  const [only, another] = ipv4Of(host);
  host.mainIp = only && !another ? only.ip : null;
  host.heardMs = device.lastMs;
  host.storedAddresses = device.addresses;
  return host;
}

const lastSeen = ({ status, lastMs }: StoredDevice): number => (status === 'away' ? (lastMs ?? 0) : Number.MAX_VALUE);

/** The hosts of one network, present or away. It lasts while we stay on that network, through changes of the link. */
export class DeviceTable {
  readonly hosts = new Map<Mac, Host>();
  /** The inventory's id for the network, once it has one. */
  id: number | null = null;
  hasBaseline = false;
  /** MACs from the networks that we were on before. They arrive with no `joined`. */
  familiar: ReadonlySet<string> = new Set();
  /** MACs that the baseline's scan could not confirm. They are no newcomers when they are confirmed later. */
  readonly unconfirmed = new Set<Mac>();
  /** Hosts that are present here and away in the inventory, or the reverse, since another program stored them so. */
  readonly disputed = new Set<Host>();
  readonly #gateways = new Set<string>();
  /** The earliest to leave first. */
  readonly #away = new Set<Host>();

  /** `fingerprint` is the scan that last showed us to be here. */
  constructor(public fingerprint: Fingerprint) {}

  /** Notes a scan that was recognised as this network. */
  confirm(fingerprint: Fingerprint): void {
    this.fingerprint = fingerprint;
    if (fingerprint.gateway !== null) this.#gateways.add(fingerprint.gateway);
  }

  /** The network as this table has it, for a monitor that cannot ask an inventory. */
  describe(): KnownNetwork {
    const { interface: name, subnet } = this.fingerprint;
    const devices = new Map([...this.hosts.values()].map(({ mac, present }) => [formatMac(mac), present]));
    return { interface: name, subnet, gateways: [...this.#gateways], devices };
  }

  present(): Host[] {
    return [...this.hosts.values()].filter((host) => host.present);
  }

  asStored(): StoredDevice[] {
    return [...this.hosts.values()].map((host) => asStored(host, this.fingerprint.interface));
  }

  /** A new host, in place of the one that left first if there is no room. Null if all are present. */
  add(mac: Mac): Host | null {
    if (this.hosts.size >= LIMITS.devices) {
      const [oldest] = this.#away;
      if (!oldest) return null;
      this.#remove(oldest);
    }
    const host = new Host(mac);
    this.hosts.set(mac, host);
    return host;
  }

  setPresent(host: Host, present: boolean): void {
    host.present = present;
    if (present) this.#away.delete(host);
    else this.#away.add(host);
  }

  #remove(host: Host): void {
    this.hosts.delete(host.mac);
    this.#away.delete(host);
  }

  /** Follows the inventory in which devices there are and what they are called. Who is present stays for us to say. */
  reconcile({ id, devices, familiar, hasBaseline }: Snapshot): Drift {
    // At the first load, and after a merge, the rows are our own past. Any other new row is another program's work.
    const isOwnPast = id !== this.id || this.hosts.size === 0;
    const isMerged = id !== this.id && this.id !== null;
    if (id !== this.id) this.hasBaseline ||= hasBaseline;
    this.id = id;
    this.fingerprint.id = id;
    if (id !== null) this.fingerprint.macs = this.fingerprint.macs.slice(0, MACS_KEPT);
    this.familiar = new Set(familiar);
    this.disputed.clear();
    const macs = new Set(devices.map(({ mac }) => parseMac(mac)));
    const forgotten = [...this.hosts.values()].filter(({ mac, stored }) => stored && !macs.has(mac));
    for (const host of forgotten) this.#remove(host);
    const drift: Drift = { forgotten, adopted: [], seenElsewhere: [], newcomers: [] };
    for (const device of devices.sort((a, b) => lastSeen(a) - lastSeen(b)).slice(-LIMITS.devices)) {
      const isPresent = device.status !== 'away';
      let host = this.hosts.get(parseMac(device.mac) ?? 0);
      if (isMerged && device.status === 'new' && host?.present && !host.isNew) drift.newcomers.push(device.mac);
      if (!host) {
        if (this.hosts.size >= LIMITS.devices) continue;
        host = hostFrom(device);
        this.hosts.set(host.mac, host);
        host.unreported = isPresent && (!isOwnPast || (isMerged && device.status === 'new'));
        // With no address at which to ask it, it could never be seen to leave.
        this.setPresent(host, isPresent && !host.unreported && host.bindings.length > 0);
        if (host.present) drift.adopted.push(host);
      }
      if (isPresent && !host.present) drift.seenElsewhere.push(device);
      if (isPresent !== host.present) this.disputed.add(host);
      host.stored = true;
      host.label = device.label;
      host.firstMs = device.firstMs ?? host.firstMs;
      host.model = device.model ?? host.model;
      if (device.names.length > 0) host.names = device.names;
    }
    return drift;
  }
}
