import { type Family, familyOf, formatIp, type Ip, parseIp } from '../packets/ip.js';
import { quote } from '../support/checks.js';
import { allFailed, choose } from '../support/choose.js';
import { ErsatzError, hasCode, isScarcity, linkDown } from '../support/errors.js';
import { Changes } from './changes.js';
import { findAgain, findByAddress, findNamed, ipOrNull } from './routing.js';
import { rawNeighborOf } from './rows.js';
import type { MaybePromise, Neighbor, NetworkInterface, Prefix, RawNeighbor, Route, Source } from './types.js';
import { ipIn } from './words.js';

/** Up to this many addresses, asking the OS about each costs less than reading a whole table. */
export const FEW_ADDRESSES = 64;

/** One entry of one source's table. Rows are compared whole, so no address matches inside another. */
export async function readNeighbor(source: Source, ip: Ip, on: NetworkInterface): Promise<Neighbor | null> {
  if (source.neighbor) return source.neighbor(ip, on);
  const text = formatIp(ip);
  const rows = (await source.neighbors?.[familyOf(ip)]?.()) ?? [];
  const matches = rows.filter((row) => row.ip === text && (row.interface === null || row.interface === on.name));
  return matches.find((row) => row.mac !== null) ?? matches[0] ?? null;
}

/** The OS's interfaces, routes and neighbours, each from the first source that can read them. */
export class Tables {
  readonly sources: readonly Source[];
  readonly changes = new Changes(() => this.interfaces(true));
  readonly #tests = new Map<Source, Promise<void>>();
  readonly #passed = new Set<Source>();

  constructor(sources: readonly Source[]) {
    this.sources = sources;
  }

  /** Tests a source when it is first needed. A failure stands, unless it was for lack of descriptors or memory. */
  test(source: Source): Promise<void> {
    const test =
      this.#tests.get(source) ??
      (async () => {
        await source.test();
        this.#passed.add(source);
      })().catch((error) => {
        if (isScarcity(error)) this.#tests.delete(source);
        throw error;
      });
    this.#tests.set(source, test);
    return test;
  }

  /** Asks the first source that works, among those that `offers` finds to have the member that `ask` calls. */
  protected read<T>(what: string, offers: (source: Source) => unknown, ask: (source: Source) => MaybePromise<T>) {
    const use = (source: Source) =>
      this.#passed.has(source) ? ask(source) : this.test(source).then(() => ask(source));
    return choose<Source, T>(this.sources.filter(offers), use, {
      passOver: (error) => !hasCode(error, 'INVALID_INPUT'),
      otherwise: (failures) => allFailed('NO_METHOD', `Could not read ${what}`, failures),
    });
  }

  /** The list may be shared between calls: do not change it. */
  interfaces(fresh = false): Promise<NetworkInterface[]> {
    const ask = async (source: Source): Promise<NetworkInterface[]> => {
      const interfaces = (await source.interfaces?.(fresh)) ?? [];
      this.changes.note(interfaces, source);
      return interfaces;
    };
    return this.read('the interfaces', (source) => source.interfaces, ask);
  }

  routes(maxPrefixLength?: number): Promise<Route[]> {
    const ask = (source: Source) => source.routes?.(maxPrefixLength) ?? [];
    return this.read('the routes', (source) => source.routes, ask);
  }

  neighbors(family: Family): Promise<Neighbor[]> {
    const ask = (source: Source) => source.neighbors?.[family]?.() ?? [];
    return this.read(`the IPv${family} neighbour table`, (source) => source.neighbors?.[family], ask);
  }

  /** Goes through a large table without holding it. If the read has to start again, an entry may come twice. */
  eachNeighbor(family: Family, visit: (entry: RawNeighbor) => void): Promise<void> {
    const ask = async (source: Source): Promise<void> => {
      if (source.eachNeighbor) source.eachNeighbor(family, visit);
      else for (const row of (await source.neighbors?.[family]?.()) ?? []) visit(rawNeighborOf(row));
    };
    return this.read(`the IPv${family} neighbour table`, (source) => source.neighbors?.[family], ask);
  }

  neighbor(ip: Ip, on: NetworkInterface): Promise<Neighbor | null> {
    const ask = (source: Source) => readNeighbor(source, ip, on);
    return this.read('the neighbour table', (source) => source.neighbors?.[familyOf(ip)], ask);
  }

  /** The interface that the user means by a name, index, GUID or device name. */
  async interface(wanted: string | number): Promise<NetworkInterface> {
    const interfaces = await this.interfaces();
    const found = findNamed(interfaces, wanted) ?? findByAddress(interfaces, String(wanted));
    if (found) return found;
    const names = interfaces.slice(0, 20).map(({ name }) => name);
    const hint = `This machine has: ${names.join(', ')}.`;
    const subject = ipIn(String(wanted)) === null ? 'There is no interface' : 'No interface has the address';
    throw new ErsatzError('UNKNOWN_INTERFACE', `${subject} ${quote(wanted)}`, { hint });
  }

  /** The prefixes at whose edges an IPv4 route may differ. Null if unknown, or if asking about `addresses` costs less. */
  prefixes(addresses: number): Promise<Prefix[] | null> {
    const ask = async (source: Source): Promise<Prefix[] | null> => {
      if (source.prefixes) return addresses <= FEW_ADDRESSES ? null : source.prefixes(addresses);
      return ((await source.routes?.()) ?? []).map(({ destination, prefixLength, gateway }) => {
        return { ip: parseIp(destination) ?? 0, prefixLength, gateways: [ipOrNull(gateway)] };
      });
    };
    return this.read('the routes', (source) => source.routes, ask).catch(() => null);
  }

  /** Whether any IPsec policy is in force; null if the OS will not say. False where there is no way to ask. */
  async ipsec(): Promise<boolean | null> {
    const source = this.sources.find((each) => each.ipsec);
    return source?.ipsec ? source.ipsec() : false;
  }

  /** Throws LINK_DOWN unless the interface can pass traffic at this moment. */
  async assertUp(iface: NetworkInterface): Promise<NetworkInterface> {
    const ask = async (source: Source) =>
      (iface.index !== null && (await source.link?.(iface.index))) ||
      findAgain((await source.interfaces?.(true)) ?? [], iface);
    const now = await this.read('the interfaces', (source) => source.interfaces, ask);
    if (!now) throw linkDown(iface.name, 'is gone');
    if (!now.carrier) throw linkDown(now.name, now.up ? 'has no carrier' : 'is down');
    return now;
  }

  /** Silence says nothing about a host unless the link has been up ever since `before` was read. */
  async assertStayedUp(before: NetworkInterface): Promise<void> {
    const now = await this.assertUp(before);
    const interrupted = now.index !== before.index || (before.carrier && now.carrierChanges !== before.carrierChanges);
    if (interrupted) throw linkDown(now.name, 'lost its carrier during the wait, so an answer may have been missed');
  }

  close(): void {
    for (const source of this.sources) source.close?.();
  }
}
