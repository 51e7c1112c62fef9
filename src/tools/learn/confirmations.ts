import type { Ip } from '../../packets/ip.js';
import type { Mac } from '../../packets/mac.js';
import type { Clock } from '../../support/clock.js';
import type { NameVendor } from '../../vendors/index.js';
import { learn } from './learner.js';
import { type LearnedNeighbor, neighborsOf } from './results.js';
import { NeighborTable } from './table.js';

const MAX_ENTRIES = 65_536;
const MAX_AGE_MS = 10 * 60_000;
/** A sweep's worth of sightings wait in a ring, since a table entry costs more than the reply that it records. */
const RING = 32_768;
/** The IPv4 address, MAC, VLAN and time. */
const FIELDS = 4;

export type Confirm = (ip: Ip, mac: Mac, interfaceName: string, vlan: number | null) => void;

/** The client's table of what `arp`, `ping` and `scan` have confirmed. No lookup is ever answered from it. */
export function createConfirmations(clock: Clock, nameVendor: NameVendor) {
  const table = new NeighborTable(MAX_ENTRIES);
  /** Numbers in an array cost the collector nothing. An IPv6 address does not fit one, and is kept beside the name. */
  let numbers: Float64Array | undefined;
  const ipv6: (Ip | null)[] = [];
  const names: string[] = [];
  let added = 0;
  let filed = 0;

  function fileOldest(): void {
    const slot = filed++ % RING;
    const field = (index: number): number => numbers?.[slot * FIELDS + index] ?? 0;
    const [ip, interfaceName, timeMs] = [ipv6[slot] ?? field(0), names[slot] ?? null, field(3)];
    table.forgetBefore(timeMs - MAX_AGE_MS);
    learn(table, { ip, mac: field(1), answer: true, vlan: field(2) || null, interfaceName, timeMs, frameSource: null });
  }

  const confirm: Confirm = (ip, mac, interfaceName, vlan) => {
    numbers ??= new Float64Array(RING * FIELDS);
    if (added - filed === RING) fileOldest();
    const slot = added++ % RING;
    const at = slot * FIELDS;
    numbers[at] = typeof ip === 'number' ? ip : 0;
    numbers[at + 1] = mac;
    numbers[at + 2] = vlan ?? 0;
    numbers[at + 3] = clock.now();
    ipv6[slot] = typeof ip === 'number' ? null : ip;
    names[slot] = interfaceName;
  };

  function list(): LearnedNeighbor[] {
    while (filed < added) fileOldest();
    const nowMs = clock.now();
    table.forgetBefore(nowMs - MAX_AGE_MS);
    return [...neighborsOf(nameVendor, table, Infinity, Date.now() - nowMs)];
  }

  return { confirm, list };
}
