import type { DeviceName } from '../names/index.js';
import type { Database } from './database.js';
import type { Fingerprint } from './identity.js';
import { type Entered, enter, hasBaseline, knownBefore } from './networks.js';
import { IMPORTED } from './schema.js';
import { trustedTime } from './trusted-time.js';

/** A confirmed answer. MACs and addresses are in their canonical text, and times are since 1970. */
export interface DeviceSighting {
  mac: string;
  timeMs: number;
  /** Where it answered. Any other holder loses these, unless it is seen at them in the same `Observations`. */
  addresses: readonly string[];
  /** Addresses that it is known to have given up. */
  dropped?: readonly string[];
  /** If there are any, they replace the stored ones. */
  names?: readonly DeviceName[];
  model?: string | null;
  /** It is known to have been stored. If its row has gone, the user has forgotten it, and it is not added again. */
  wasStored?: boolean;
  /** It is new even if it is stored already. */
  isNew?: boolean;
}

/** An event of a device that is stored, or is among the sightings. `left` also makes it away. */
export interface StoredEvent {
  type: 'joined' | 'left' | 'returned' | 'moved' | 'conflict';
  mac: string;
  timeMs: number;
  /** The address that it concerns. */
  ip?: string | null;
}

/** What is stored together or not at all, in this order. */
export interface Observations {
  /** Each makes its device present, or new if it is unknown on a network that has a baseline. */
  sightings?: readonly DeviceSighting[];
  /** Devices that did not answer, and get no event. */
  away?: readonly { mac: string; timeMs: number }[];
  events?: readonly StoredEvent[];
  /** The whole network has now been scanned, so whatever comes later is new. */
  baseline?: boolean;
}

type SightingContext = { network: number; firstStatus: string };

/** Two monitors of one link notice a change within this time of each other. */
const SAME_EVENT_MS = 300_000;
const DEVICE = '(SELECT id FROM devices WHERE mac = :mac AND network = :network)';
/** Ends address periods. An end may be before `last_seen`, which a clock that was ahead may have left in the future. */
const END = 'UPDATE addresses SET ended = max(:timeMs, first_seen) WHERE ended IS NULL';

/** A sighting moves no time back: a stored time that looks like the future may be right, and our clock wrong. */
const SEEN = 'first_seen = coalesce(first_seen, :timeMs), last_seen = max(coalesce(last_seen, 0), :timeMs)';
const EXTEND = `UPDATE addresses SET ${SEEN}, ended = NULL WHERE device = :device AND ip = :ip`;

export function replaceNames(database: Database, device: number, names: readonly DeviceName[]): void {
  database.run('DELETE FROM names WHERE device = :device', { device });
  for (const [rank, { name, source, protocol }] of names.entries())
    database.run('INSERT INTO names VALUES (:device, :rank, :name, :source)', {
      device,
      rank,
      name,
      source: protocol ?? source,
    });
}

/** Returns the device's id, or null if it has been forgotten. `firstStatus` is for one that is not stored yet. */
function see(database: Database, sighting: DeviceSighting, context: SightingContext): number | null {
  const { mac, model, timeMs, names = [] } = sighting;
  const values = { ...context, mac, model, timeMs, status: sighting.isNew ? 'new' : 'present' };
  database.run(`UPDATE OR IGNORE devices SET network = :network WHERE mac = :mac AND network = ${IMPORTED}`, values);
  if (sighting.wasStored && database.value(`SELECT ${DEVICE}`, values) === null) return null;
  const device = Number(
    database.value(
      `INSERT INTO devices VALUES (NULL, :network, :mac, :firstStatus, :model, :timeMs, :timeMs)
      ON CONFLICT DO UPDATE SET status = :status, model = coalesce(:model, model),
        ${SEEN} RETURNING id`,
      values,
    ),
  );
  for (const ip of sighting.dropped ?? [])
    database.run(`${END} AND device = :device AND ip = :ip`, { device, timeMs, ip });
  for (const ip of sighting.addresses) {
    const held = { device, ip, timeMs };
    const extend = (period: string) => database.run(`${EXTEND} AND ${period}`, held);
    // A scan that missed the device may have ended its period since it answered.
    if (extend('ended IS NULL') === 0 && extend('last_seen <= :timeMs AND ended > :timeMs') === 0)
      database.run('INSERT INTO addresses VALUES (:device, :ip, :timeMs, :timeMs, NULL)', held);
  }
  if (names.length > 0) replaceNames(database, device, names);
  return device;
}

/**
 * Stores a scan's network, and what `observe` makes of it once it is known. Null, with nothing stored, if the scan proves
 * nothing. `clockMs` is what the machine's clock says now.
 */
export function record(
  database: Database,
  scan: Fingerprint,
  clockMs: number,
  observe: (network: Entered) => Observations,
): Entered | null {
  const { stamp } = trustedTime(database, clockMs);
  const entered = enter(database, scan, stamp(clockMs));
  if (!entered) return null;
  const [network, seen] = [entered.id, observe(entered)];
  const stamped = <T extends { timeMs: number }>(list: readonly T[] = []): T[] =>
    list.map((each) => ({ ...each, timeMs: stamp(each.timeMs) }));
  const events = stamped(seen.events);
  const familiar = hasBaseline(database, network) ? new Set(knownBefore(database, scan.interface, network)) : null;
  const holders = new Map<string, { devices: number[]; timeMs: number }>();
  for (const sighting of stamped(seen.sightings)) {
    const firstStatus = familiar?.has(sighting.mac) === false ? 'new' : 'present';
    const device = see(database, sighting, { network, firstStatus });
    if (device === null) continue;
    for (const ip of sighting.addresses)
      holders.set(ip, { devices: [...(holders.get(ip)?.devices ?? []), device], timeMs: sighting.timeMs });
  }
  for (const [ip, { devices, timeMs }] of holders)
    database.run(
      `${END} AND ip = :ip AND device NOT IN (SELECT value FROM json_each(:devices))
        AND (SELECT network FROM devices WHERE id = device) = :network`,
      { ip, timeMs, network, devices: JSON.stringify(devices) },
    );
  for (const { mac, timeMs } of [...stamped(seen.away), ...events.filter(({ type }) => type === 'left')]) {
    database.run(`UPDATE devices SET status = 'away' WHERE id = ${DEVICE}`, { mac, network });
    database.run(`${END} AND device = ${DEVICE}`, { mac, network, timeMs });
  }
  for (const event of events)
    database.run(
      `INSERT INTO events SELECT id, :timeMs, :type, :ip FROM devices d WHERE id = ${DEVICE} AND NOT EXISTS (
        SELECT 1 FROM events WHERE rowid = (SELECT max(rowid) FROM events WHERE device = d.id)
          AND type = :type AND ip IS :ip AND abs(time - :timeMs) < ${SAME_EVENT_MS})`,
      { ...event, network },
    );
  if (seen.baseline)
    database.run('UPDATE networks SET baseline = coalesce(baseline, last_seen) WHERE id = :network', { network });
  return entered;
}
