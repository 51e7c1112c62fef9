import { formatIp, type Ip, type IpKey, ipKey, isLinkLocal } from '../../packets/ip.js';
import type { Mac } from '../../packets/mac.js';
import { formatCount } from '../../support/checks.js';
import type { NameVendor } from '../../vendors/index.js';
import { addFact, bestName, bestOf, type Fact, isOfAddress, namesIn, ownFacts } from '../names/index.js';
import { type Device, type Seen, unnamedDevice } from './device.js';
import type { DevicesWarning } from './options.js';

const LIMITS = { devices: 65_536, addresses: 131_072, addressesOfOne: 256, facts: 131_072 };

/** An address as one or more MACs hold it. */
export interface Holding {
  ip: Ip;
  facts: Fact[];
  /** Several MACs answer for it, so we cannot tell which of them spoke from it. */
  contested: boolean;
}

/** A device, while its row is being gathered. */
export interface Member extends Seen {
  addresses: Map<IpKey, Holding>;
  /** What it said under its MAC rather than from an address. */
  facts: Fact[];
}

const compare = <T>(a: T, b: T): number => (a < b ? -1 : Number(a > b));
const scopeOf = (ip?: Ip): number => (ip === undefined ? 3 : isLinkLocal(ip) ? 2 : Number(typeof ip === 'bigint'));
export const compareAddresses = (a?: Ip, b?: Ip): number => scopeOf(a) - scopeOf(b) || compare(a, b);
const byAddress = (a?: Holding, b?: Holding): number => compareAddresses(a?.ip, b?.ip);

/** Gathers addresses and facts into one row for each MAC on each link, within fixed bounds. */
export class Roster {
  readonly #nameVendor: NameVendor;
  readonly #members = new Map<Mac | string, Member>();
  readonly #counts = { addresses: 0, facts: 0, refused: 0 };

  constructor(nameVendor: NameVendor) {
    this.#nameVendor = nameVendor;
  }

  /** Notes that a MAC was heard. Null when the roster is full. */
  see(mac: Mac, interfaceName: string | null, timeMs: number): Member | null {
    const key = interfaceName === null ? mac : `${mac} ${interfaceName}`;
    let member = this.#members.get(key);
    if (!member) {
      if (this.#members.size >= LIMITS.devices) return this.#refuse();
      member = { mac, interface: interfaceName, firstMs: Infinity, lastMs: -Infinity, addresses: new Map(), facts: [] };
      this.#members.set(key, member);
    }
    // NaN, for a frame without a time, changes neither.
    if (timeMs < member.firstMs) member.firstMs = timeMs;
    if (timeMs > member.lastMs) member.lastMs = timeMs;
    return member;
  }

  #refuse(): null {
    this.#counts.refused++;
    return null;
  }

  /** Gives a member an address, which it may share with a rival. Null when there is no room. */
  hold({ addresses }: Member, ip: Ip, shared?: Holding): Holding | null {
    const known = addresses.get(ipKey(ip));
    if (known) return known;
    if (addresses.size >= LIMITS.addressesOfOne || this.#counts.addresses >= LIMITS.addresses) return this.#refuse();
    const holding = shared ?? { ip, facts: [], contested: false };
    addresses.set(ipKey(ip), holding);
    this.#counts.addresses++;
    return holding;
  }

  /** Returns whether the fact is news. */
  tell(facts: Fact[], fact: Fact): boolean {
    if (this.#counts.facts >= LIMITS.facts) {
      this.#refuse();
      return false;
    }
    const added = addFact(facts, fact);
    if (added) this.#counts.facts++;
    return added;
  }

  members(): Iterable<Member> {
    return this.#members.values();
  }

  /** Says so if anything was left out for lack of room. */
  warnings(): DevicesWarning[] {
    const { refused: count } = this.#counts;
    const [devices, addresses, facts] = [LIMITS.devices, LIMITS.addresses, LIMITS.facts].map(formatCount);
    const bounds = `${devices} devices, ${addresses} addresses (${LIMITS.addressesOfOne} a device) and ${facts} names`;
    const message = `The list holds ${bounds}, and the rest were left out`;
    return count > 0 ? [{ type: 'evicted', count, message }] : [];
  }

  #row(member: Member, holdings: Holding[]): Device {
    const held = holdings.map(({ ip, facts, contested }) => ({
      ip,
      facts: contested ? facts.filter(isOfAddress) : facts,
    }));
    const facts = [...member.facts, ...ownFacts(held)];
    const names = namesIn(facts);
    const addresses = holdings.map(({ ip }) => formatIp(ip));
    return {
      ...unnamedDevice(this.#nameVendor, member, addresses),
      name: bestName(names),
      names,
      model: bestOf(facts, 'model'),
      vendorClass: bestOf(facts, 'vendorClass'),
    };
  }

  /** In the order of their first addresses. */
  rows(): Device[] {
    return [...this.#members.values()]
      .map((member) => ({ member, holdings: [...member.addresses.values()].sort(byAddress) }))
      .sort((a, b) => byAddress(a.holdings[0], b.holdings[0]) || a.member.mac - b.member.mac)
      .map(({ member, holdings }) => this.#row(member, holdings));
  }
}
