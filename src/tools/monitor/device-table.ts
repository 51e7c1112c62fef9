import { formatMac, type Mac } from '../../packets/mac.js';
import type { Fingerprint, KnownNetwork, StoredDevice } from '../inventory/index.js';
import { asStored, Host, LIMITS } from './host.js';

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
      this.remove(oldest);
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

  remove(host: Host): void {
    this.hosts.delete(host.mac);
    this.#away.delete(host);
  }
}
