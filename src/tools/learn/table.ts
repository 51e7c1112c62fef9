import type { Ip } from '../../packets/ip.js';
import type { Mac } from '../../packets/mac.js';

/** What is known of one MAC's hold on one address. Times are NaN while no frame has had one. */
export class Entry {
  count = 0;
  firstMs = Number.NaN;
  lastMs = Number.NaN;
  /** Whether the last claim was an answer. */
  answered = false;
  /** When it was last seen to share the address with another live MAC. */
  conflictMs = -Infinity;
  /** The source of a frame that carried its ARP claim, when that was some other MAC. */
  frameSource: Mac | null = null;
  /** The entry of the MAC that claimed the address before this one. */
  rival: Entry | null = null;
  older: Entry | null = null;
  newer: Entry | null = null;

  constructor(
    public ip: Ip,
    public mac: Mac,
    public vlan: number | null,
    public interfaceName: string | null,
    public key: Key,
  ) {}
}

type Key = number | string;

/** An address's MACs are searched one by one, so a flood of them must not make the list long. */
export const MAX_MACS_PER_ADDRESS = 256;
const VLAN_IDS = 4096;
/** Beside 32 bits of address, a double holds 21 more. */
const MAX_NUMERIC_SCOPE = 2 ** 21;

/** Entries by interface, VLAN, address and MAC. When it is full, the one heard longest ago goes. */
export class NeighborTable {
  size = 0;
  /** Entries forgotten for lack of room. */
  evicted = 0;
  /** The entry that last claimed each address. Its rivals follow from it, the latest first. */
  readonly #holders = new Map<Key, Entry>();
  readonly #interfaceNames: (string | null)[] = [];
  #oldest: Entry | null = null;
  #newest: Entry | null = null;

  constructor(readonly maxEntries: number) {}

  /** The usual case gets a small integer, the fastest key. IPv6 gets text: V8 hashes only 64 bits of a BigInt. */
  keyOf(ip: Ip, vlan: number | null, interfaceName: string | null): Key {
    const scope = this.#interfaceId(interfaceName) * VLAN_IDS + (vlan ?? 0);
    if (typeof ip !== 'number' || scope >= MAX_NUMERIC_SCOPE) return `${scope} ${typeof ip} ${ip.toString(16)}`;
    return scope === 0 ? ip | 0 : scope * 2 ** 32 + ip;
  }

  #interfaceId(name: string | null): number {
    if (name === this.#interfaceNames[0]) return 0;
    const known = this.#interfaceNames.indexOf(name);
    return known < 0 ? this.#interfaceNames.push(name) - 1 : known;
  }

  holder(key: Key): Entry | null {
    return this.#holders.get(key) ?? null;
  }

  /** Makes `mac` the holder of an address, with the entry that it had or a new one. */
  takeOver(key: Key, ip: Ip, mac: Mac, vlan: number | null, interfaceName: string | null): Entry {
    let last = this.holder(key);
    let macs = 1;
    for (; last?.rival && last.mac !== mac; last = last.rival) macs++;
    const returning = last?.mac === mac ? last : null;
    const entry = returning ?? new Entry(ip, mac, vlan, interfaceName, key);
    if (returning) this.#remove(returning);
    else if (macs >= MAX_MACS_PER_ADDRESS) this.#evict(last);
    else if (this.size >= this.maxEntries) this.#evict(this.#oldest);
    entry.rival = this.holder(key);
    this.#holders.set(key, entry);
    this.#append(entry);
    this.size++;
    return entry;
  }

  /** Marks an entry as the one heard last. */
  touch(entry: Entry): void {
    this.#unlink(entry);
    this.#append(entry);
  }

  forgetBefore(timeMs: number): void {
    while (this.#oldest && this.#oldest.lastMs < timeMs) this.#remove(this.#oldest);
  }

  /** At most `limit` entries, starting with the one heard last. */
  latest(limit: number): Entry[] {
    const entries: Entry[] = [];
    for (let entry = this.#newest; entry && entries.length < limit; entry = entry.older) entries.push(entry);
    return entries;
  }

  #evict(entry: Entry | null): void {
    if (entry) this.#remove(entry);
    this.evicted++;
  }

  #remove(entry: Entry): void {
    let before = this.holder(entry.key);
    while (before && before.rival !== entry) before = before.rival;
    if (before) before.rival = entry.rival;
    else if (entry.rival) this.#holders.set(entry.key, entry.rival);
    else this.#holders.delete(entry.key);
    this.#unlink(entry);
    // A dead entry that still pointed at others would keep them from the young generation's collector.
    entry.rival = entry.older = entry.newer = null;
    this.size--;
  }

  #unlink({ older, newer }: Entry): void {
    if (older) older.newer = newer;
    else this.#oldest = newer;
    if (newer) newer.older = older;
    else this.#newest = older;
  }

  #append(entry: Entry): void {
    entry.older = this.#newest;
    entry.newer = null;
    if (this.#newest) this.#newest.newer = entry;
    else this.#oldest = entry;
    this.#newest = entry;
  }
}
