import { formatIp, type Ip, type IpKey, ipKey, isLinkLocal } from '../../packets/ip.js';
import type { Mac } from '../../packets/mac.js';
import { formatCount } from '../../support/checks.js';
import type { NameVendor } from '../../vendors/index.js';
import { addFact, attribute, bestName, bestOf, type Fact, isOfAddress, isOneHost, namesIn } from '../names/index.js';
import { type Device, type NamedAddress, type Seen, unnamedDevice } from './device.js';
import type { DevicesWarning } from './options.js';

const LIMITS = { devices: 65_536, addresses: 131_072, addressesOfOne: 256, facts: 131_072 };

/** An address, with the MACs that answer for it and what was said there. */
export interface Binding {
  ip: Ip;
  entries: DeviceEntry[];
  facts: Fact[];
  /** In a capture: no ARP, NDP or DHCP message has confirmed it. */
  inferred: boolean;
}

/** A device, while its row is being gathered. */
export interface DeviceEntry extends Seen {
  bindings: Map<IpKey, Binding>;
  /** What it said under its MAC rather than from an address. */
  facts: Fact[];
}

const compare = <T>(a: T, b: T): number => (a < b ? -1 : Number(a > b));
const scopeOf = (ip?: Ip): number => (ip === undefined ? 3 : isLinkLocal(ip) ? 2 : Number(typeof ip === 'bigint'));
export const compareAddresses = (a?: Ip, b?: Ip): number => scopeOf(a) - scopeOf(b) || compare(a, b);

const addressesOf = ({ bindings }: DeviceEntry): Ip[] => [...bindings.values()].map(({ ip }) => ip);

/** Where two hosts answer for one address, we cannot tell which of them spoke from it. */
function factsFor(entry: DeviceEntry, { entries, facts }: Binding): Fact[] {
  const isAlone = entries.every((other) => other === entry || isOneHost(addressesOf(entry), addressesOf(other)));
  return isAlone ? facts : facts.filter(isOfAddress);
}

function namedAddress({ ip, facts }: Pick<Binding, 'ip' | 'facts'>): NamedAddress[] {
  const names = namesIn(facts);
  const name = bestName(names);
  return name === null ? [] : [{ ip: formatIp(ip), name, names, model: bestOf(facts, 'model') }];
}

/** Gathers addresses and facts into one row for each MAC on each link, within fixed bounds. */
export class DeviceTable {
  readonly #entries = new Map<Mac | string, DeviceEntry>();
  readonly #counts = { addresses: 0, facts: 0, refused: 0 };

  constructor(private readonly nameVendor: NameVendor) {}

  /** Notes that a MAC was heard. Null when the table is full. */
  see(mac: Mac, interfaceName: string | null, timeMs: number): DeviceEntry | null {
    const key = interfaceName === null ? mac : `${mac} ${interfaceName}`;
    let entry = this.#entries.get(key);
    if (!entry) {
      if (this.#entries.size >= LIMITS.devices) return this.#refuse();
      entry = { mac, interface: interfaceName, firstMs: Infinity, lastMs: -Infinity, bindings: new Map(), facts: [] };
      this.#entries.set(key, entry);
    }
    // NaN, for a frame without a time, changes neither.
    if (timeMs < entry.firstMs) entry.firstMs = timeMs;
    if (timeMs > entry.lastMs) entry.lastMs = timeMs;
    return entry;
  }

  #refuse(): null {
    this.#counts.refused++;
    return null;
  }

  /** Gives a device an address, which it may share with another. Null when there is no room. */
  bind(entry: DeviceEntry, ip: Ip, shared?: Binding): Binding | null {
    const { bindings } = entry;
    const known = bindings.get(ipKey(ip));
    if (known) return known;
    if (bindings.size >= LIMITS.addressesOfOne || this.#counts.addresses >= LIMITS.addresses) return this.#refuse();
    const binding = shared ?? { ip, entries: [], facts: [], inferred: false };
    binding.entries.push(entry);
    bindings.set(ipKey(ip), binding);
    this.#counts.addresses++;
    return binding;
  }

  /** Returns whether the fact is news. */
  addFact({ facts }: DeviceEntry | Binding, fact: Fact): boolean {
    if (this.#counts.facts >= LIMITS.facts) {
      this.#refuse();
      return false;
    }
    const added = addFact(facts, fact);
    if (added) this.#counts.facts++;
    return added;
  }

  entries(): Iterable<DeviceEntry> {
    return this.#entries.values();
  }

  /** Says so if anything was left out for lack of room. */
  warnings(): DevicesWarning[] {
    const { refused: count } = this.#counts;
    const [devices, addresses, facts] = [LIMITS.devices, LIMITS.addresses, LIMITS.facts].map(formatCount);
    const bounds = `${devices} devices, ${addresses} addresses (${LIMITS.addressesOfOne} a device) and ${facts} names`;
    const message = `The list holds ${bounds}, and the rest were left out`;
    return count > 0 ? [{ type: 'evicted', count, message }] : [];
  }

  #row(entry: DeviceEntry): { row: Device; mac: Mac; first?: Ip } {
    const bindings = [...entry.bindings.values()]
      .sort((a, b) => compareAddresses(a.ip, b.ip))
      .map((binding) => ({ ...binding, facts: factsFor(entry, binding) }));
    const { main, own, others, oneHost } = attribute(bindings);
    const facts = [...entry.facts, ...own];
    // The address that the name belongs to is the one that stands beside it.
    const leads = (ip: Ip): number => Number(ip === main && scopeOf(ip) === 0);
    const ips = bindings.map(({ ip }) => ip).sort((a, b) => leads(b) - leads(a));
    const namedAddresses = oneHost ? [] : bindings.flatMap(namedAddress);
    const row = {
      ...unnamedDevice(this.nameVendor, entry, ips.map(formatIp)),
      name: bestName(namesIn(facts)),
      names: namesIn(facts, others),
      model: bestOf(facts, 'model'),
      vendorClass: bestOf(facts, 'vendorClass'),
      ...(namedAddresses.length > 0 && { namedAddresses }),
    };
    return { row, mac: entry.mac, first: ips[0] };
  }

  /** In the order of their first addresses. */
  rows(): Device[] {
    return [...this.#entries.values()]
      .map((entry) => this.#row(entry))
      .sort((a, b) => compareAddresses(a.first, b.first) || a.mac - b.mac)
      .map(({ row }) => row);
  }
}
