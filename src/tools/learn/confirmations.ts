import type { Ip } from '../../packets/ip.js';
import type { Mac } from '../../packets/mac.js';
import type { Clock } from '../../support/clock.js';
import type { NameVendor } from '../../vendors/index.js';
import { learn, type Sighting } from './learner.js';
import { type LearnedNeighbor, neighborsOf } from './results.js';
import { NeighborTable } from './table.js';

const MAX_ENTRIES = 65_536;
const MAX_AGE_MS = 10 * 60_000;
/** A sweep's worth of sightings wait in a ring, since a table entry costs more than the reply that it records. */
const RING = 32_768;

export type Confirm = (ip: Ip, mac: Mac, interfaceName: string, vlan: number | null) => void;

/** The client's table of what `arp`, `ping` and `scan` have confirmed. No lookup is ever answered from it. */
export function createConfirmations(clock: Clock, nameVendor: NameVendor) {
  const table = new NeighborTable(MAX_ENTRIES);
  const waiting: Sighting[] = [];
  /** The next slot of the ring. Once the ring is full, it holds the oldest sighting. */
  let slot = 0;

  function file(sighting: Sighting): void {
    table.forgetBefore(sighting.timeMs - MAX_AGE_MS);
    learn(table, sighting);
  }

  const confirm: Confirm = (ip, mac, interfaceName, vlan) => {
    const oldest = waiting[slot];
    if (oldest) file(oldest);
    waiting[slot] = { ip, mac, answer: true, vlan, interfaceName, timeMs: clock.now(), frameSource: null };
    slot = (slot + 1) % RING;
  };

  function list(): LearnedNeighbor[] {
    waiting.splice(slot).forEach(file);
    waiting.splice(0).forEach(file);
    slot = 0;
    const nowMs = clock.now();
    table.forgetBefore(nowMs - MAX_AGE_MS);
    return [...neighborsOf(nameVendor, table, Infinity, Date.now() - nowMs)];
  }

  return { confirm, list };
}
