import type { DeviceName } from '../names/index.js';
import type { Database } from './database.js';
import { hasBaseline } from './networks.js';
import { IMPORTED } from './schema.js';

/** A confirmed answer. MACs and addresses are in their canonical text, and times are since 1970. */
export interface DeviceSighting {
  mac: string;
  timeMs: number;
  /** Where it answered. Any other holder loses these, unless it is seen at them in the same `Changes`. */
  addresses: readonly string[];
  /** Addresses that it is known to have given up. */
  dropped?: readonly string[];
  /** If there are any, they replace the stored ones. */
  names?: readonly DeviceName[];
  model?: string | null;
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
export interface Changes {
  /** Each makes its device present, or new if it is unknown on a network that has a baseline. */
  sightings?: readonly DeviceSighting[];
  /** Devices that did not answer, for which no event is told. */
  away?: readonly { mac: string; timeMs: number }[];
  events?: readonly StoredEvent[];
  /** The whole network has now been looked at, so whatever comes later is new. */
  baseline?: boolean;
}

const DEVICE = '(SELECT id FROM devices WHERE mac = :mac AND network = :network)';
/** A wall clock that steps back must not make a span end before it began. */
const END = 'UPDATE addresses SET ended = max(:timeMs, last_seen) WHERE ended IS NULL';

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

/** Returns the device's id. */
function see(database: Database, network: number, firstStatus: string, sighting: DeviceSighting): number {
  const { mac, model, names = [] } = sighting;
  const values = { network, mac, model, firstStatus, timeMs: Math.round(sighting.timeMs) };
  database.run(`UPDATE OR IGNORE devices SET network = :network WHERE mac = :mac AND network = ${IMPORTED}`, values);
  const device = Number(
    database.value(
      `INSERT INTO devices VALUES (NULL, :network, :mac, :firstStatus, :model, :timeMs, :timeMs)
      ON CONFLICT DO UPDATE SET status = 'present', model = coalesce(:model, model),
        first_seen = min(coalesce(first_seen, :timeMs), :timeMs), last_seen = :timeMs RETURNING id`,
      values,
    ),
  );
  const held = { device, timeMs: values.timeMs };
  for (const ip of sighting.dropped ?? []) database.run(`${END} AND device = :device AND ip = :ip`, { ...held, ip });
  for (const ip of sighting.addresses) {
    const extend =
      'UPDATE addresses SET last_seen = max(last_seen, :timeMs) WHERE ended IS NULL AND device = :device AND ip = :ip';
    if (database.run(extend, { ...held, ip }) === 0)
      database.run('INSERT INTO addresses VALUES (:device, :ip, :timeMs, :timeMs, NULL)', { ...held, ip });
  }
  if (names.length > 0) replaceNames(database, device, names);
  return device;
}

export function record(database: Database, network: number, changes: Changes): void {
  const { sightings = [], away = [], events = [] } = changes;
  const firstStatus = hasBaseline(database, network) ? 'new' : 'present';
  const holders = new Map<string, { devices: number[]; timeMs: number }>();
  for (const sighting of sightings) {
    const device = see(database, network, firstStatus, sighting);
    for (const ip of sighting.addresses)
      holders.set(ip, { devices: [...(holders.get(ip)?.devices ?? []), device], timeMs: Math.round(sighting.timeMs) });
  }
  for (const [ip, { devices, timeMs }] of holders)
    database.run(
      `${END} AND ip = :ip AND device NOT IN (SELECT value FROM json_each(:devices))
        AND (SELECT network FROM devices WHERE id = device) = :network`,
      { ip, timeMs, network, devices: JSON.stringify(devices) },
    );
  for (const { mac, timeMs } of [...away, ...events.filter(({ type }) => type === 'left')]) {
    const values = { mac, network, timeMs: Math.round(timeMs) };
    database.run(`UPDATE devices SET status = 'away' WHERE id = ${DEVICE}`, values);
    database.run(`${END} AND device = ${DEVICE}`, values);
  }
  for (const event of events)
    database.run(`INSERT INTO events SELECT id, :timeMs, :type, :ip FROM devices WHERE id = ${DEVICE}`, {
      ...event,
      network,
      timeMs: Math.round(event.timeMs),
    });
  const timeMs = Math.round(sightings.at(-1)?.timeMs ?? 0);
  database.run(
    `UPDATE networks SET last_seen = max(last_seen, :timeMs),
      baseline = coalesce(baseline, iif(:baseline, max(last_seen, :timeMs), NULL)) WHERE id = :network`,
    { network, timeMs, baseline: Number(changes.baseline ?? false) },
  );
}
