import type { Claim } from '../../packets/claim.js';
import type { Mac } from '../../packets/mac.js';
import type { Entry, NeighborTable } from './table.js';

/** A claim, with where and when it was heard. */
export interface Sighting extends Claim {
  vlan: number | null;
  interfaceName: string | null;
  /** NaN when it is not known. */
  timeMs: number;
  /** The frame's source, if it is not the ARP sender. */
  frameSource: Mac | null;
}

export interface News {
  /** `mismatch` is a known neighbour's first claim in a frame from another source. */
  type: 'new' | 'changed' | 'conflict' | 'mismatch';
  entry: Entry;
  previousMac: Mac | null;
  sighting: Sighting;
}

/** Two answers this close together answer the same question. It covers a phone that must wake first. */
const SAME_QUESTION_MS = 2000;
/** A MAC that speaks again this soon after its last claim never left. */
const STILL_THERE_MS = 60_000;
/** For this long, two MACs in conflict may take turns without that being news. */
const SAME_CONFLICT_MS = 600_000;

const gapMs = (a: number, b: number): number => Math.abs(a - b);

/**
 * A new MAC for an address is a change, as after a failover or a new lease, unless both are shown to be
 * live: they answer the same question, or the earlier one speaks both before and after the other.
 */
function judge(entry: Entry, previous: Entry, { answer, timeMs }: Sighting): 'changed' | 'conflict' | null {
  const bothAnswer = answer && previous.answered && gapMs(timeMs, previous.lastMs) <= SAME_QUESTION_MS;
  const bothLive = bothAnswer || gapMs(timeMs, entry.lastMs) <= STILL_THERE_MS;
  const known = Math.max(gapMs(timeMs, entry.conflictMs), gapMs(timeMs, previous.conflictMs)) <= SAME_CONFLICT_MS;
  if (bothLive) entry.conflictMs = previous.conflictMs = timeMs;
  return known ? null : bothLive ? 'conflict' : 'changed';
}

/** Files a claim from a capture, a link or the client's own probes. Null when it only confirms what was known. */
export function learn(table: NeighborTable, sighting: Sighting): News | null {
  const { ip, mac, vlan, interfaceName, timeMs, frameSource } = sighting;
  const key = table.keyOf(ip, vlan, interfaceName);
  const holder = table.holder(key);
  const same = holder !== null && holder.mac === mac;
  const entry = same ? holder : table.takeOver(key, ip, mac, vlan, interfaceName);
  if (same) table.touch(entry);
  let type: News['type'] | null = same ? null : holder ? judge(entry, holder, sighting) : 'new';
  if (frameSource !== null) {
    if (entry.frameSource === null) type ??= 'mismatch';
    entry.frameSource = frameSource;
  }
  entry.count++;
  entry.answered = sighting.answer;
  // Files need not come in order.
  if (timeMs < entry.firstMs || Number.isNaN(entry.firstMs)) entry.firstMs = timeMs;
  if (timeMs > entry.lastMs || Number.isNaN(entry.lastMs)) entry.lastMs = timeMs;
  return type && { type, entry, previousMac: holder && !same ? holder.mac : null, sighting };
}
