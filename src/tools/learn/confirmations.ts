import type { Ip } from '../../packets/ip.js';
import type { Mac } from '../../packets/mac.js';
import type { Clock } from '../../support/clock.js';
import type { NameVendor } from '../../vendors/index.js';
import { Learner } from './learner.js';
import { type LearnedNeighbor, neighborsOf } from './results.js';

const MAX_ENTRIES = 65_536;
const MAX_AGE_MS = 10 * 60_000;
/** A sweep's worth of sightings wait in a ring, since a table entry costs more than the reply that it records. */
const RING = 32_768;
const FIELDS = 4;

export type Confirm = Confirmations['add'];

/** The client's table of what `arp`, `ping` and `scan` have confirmed. No lookup is ever answered from it. */
export class Confirmations {
  readonly #clock: Clock;
  readonly #nameVendor: NameVendor;
  readonly #learner = new Learner(MAX_ENTRIES);
  /** The IPv4 address, MAC, VLAN and time of each waiting sighting. */
  #numbers: Float64Array | undefined;
  readonly #ipv6: (Ip | null)[] = [];
  readonly #names: string[] = [];
  #added = 0;
  #filed = 0;

  constructor(clock: Clock, nameVendor: NameVendor) {
    this.#clock = clock;
    this.#nameVendor = nameVendor;
  }

  add(ip: Ip, mac: Mac, interfaceName: string, vlan: number | null): void {
    this.#numbers ??= new Float64Array(RING * FIELDS);
    if (this.#added - this.#filed === RING) this.#fileOldest();
    const slot = this.#added++ % RING;
    const at = slot * FIELDS;
    this.#numbers[at] = typeof ip === 'number' ? ip : 0;
    this.#numbers[at + 1] = mac;
    this.#numbers[at + 2] = vlan ?? 0;
    this.#numbers[at + 3] = this.#clock.now();
    this.#ipv6[slot] = typeof ip === 'number' ? null : ip;
    this.#names[slot] = interfaceName;
  }

  #fileOldest(): void {
    const slot = this.#filed++ % RING;
    const field = (index: number): number => this.#numbers?.[slot * FIELDS + index] ?? 0;
    const [ip, interfaceName, timeMs] = [this.#ipv6[slot] ?? field(0), this.#names[slot] ?? null, field(3)];
    this.#learner.table.forgetBefore(timeMs - MAX_AGE_MS);
    const vlan = field(2) || null;
    this.#learner.learn({ ip, mac: field(1), answer: true, vlan, interfaceName, timeMs, frameSource: null });
  }

  list(): LearnedNeighbor[] {
    while (this.#filed < this.#added) this.#fileOldest();
    const nowMs = this.#clock.now();
    const { table } = this.#learner;
    table.forgetBefore(nowMs - MAX_AGE_MS);
    return [...neighborsOf(this.#nameVendor, table, Infinity, Date.now() - nowMs)];
  }
}
