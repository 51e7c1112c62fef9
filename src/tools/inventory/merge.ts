import type { Database } from './database.js';
import { NO_IPV4 } from './identity.js';

/** The devices that both networks have. */
const PAIRS = `WITH pairs AS (SELECT k.id AS kept, d.id AS duplicate,
    coalesce(d.last_seen, 0) >= coalesce(k.last_seen, 0) AS duplicateIsLater
  FROM devices k JOIN devices d USING (mac) WHERE k.network = :network AND d.network = :duplicate)`;

/** Of two rows for one device, the one that was seen later has the status, names and addresses that hold now. */
const STEPS = [
  "UPDATE devices SET status = 'present' WHERE network = :network AND status = 'new'",
  `${PAIRS} UPDATE addresses SET ended = last_seen
    WHERE ended IS NULL AND device IN (SELECT iif(duplicateIsLater, kept, duplicate) FROM pairs)`,
  `${PAIRS} DELETE FROM names WHERE device IN (SELECT iif(duplicateIsLater, kept, duplicate) FROM pairs
    WHERE EXISTS (SELECT 1 FROM names WHERE device = iif(duplicateIsLater, duplicate, kept)))`,
  ...['addresses', 'names', 'events'].map(
    (table) => `${PAIRS} UPDATE ${table} SET device = kept FROM pairs WHERE device = duplicate`,
  ),
  `${PAIRS} UPDATE devices AS k SET
      status = iif(duplicateIsLater, iif(d.status = 'away', 'away', 'present'), k.status),
      model = iif(duplicateIsLater, coalesce(d.model, k.model), coalesce(k.model, d.model)),
      first_seen = coalesce(min(k.first_seen, d.first_seen), k.first_seen, d.first_seen),
      last_seen = iif(duplicateIsLater, d.last_seen, k.last_seen)
    FROM pairs JOIN devices d ON d.id = duplicate WHERE k.id = kept`,
  `${PAIRS} DELETE FROM devices WHERE id IN (SELECT duplicate FROM pairs)`,
  'UPDATE devices SET network = :network WHERE network = :duplicate',
  'INSERT OR IGNORE INTO gateways SELECT :network, mac FROM gateways WHERE network = :duplicate',
  'DELETE FROM gateways WHERE network = :duplicate',
  `UPDATE networks AS k SET baseline = coalesce(k.baseline, d.baseline), last_seen = max(k.last_seen, d.last_seen)
    FROM networks d WHERE k.id = :network AND d.id = :duplicate`,
  'DELETE FROM networks WHERE id = :duplicate',
];

/**
 * Moves all that a later network has into an earlier one. Returns the MACs that only the later one's baseline had: they
 * came after the real baseline, and nobody has been told.
 */
export function mergeNetworks(database: Database, network: number, duplicate: number): string[] {
  const values = { network, duplicate };
  const newcomers = database.all<{ mac: string }>(
    `SELECT mac FROM devices d WHERE network = :duplicate AND status != 'away'
      AND first_seen <= coalesce((SELECT baseline FROM networks WHERE id = :duplicate), first_seen)
      AND NOT EXISTS (SELECT 1 FROM events WHERE device = d.id AND type = 'joined')
      AND NOT EXISTS (SELECT 1 FROM devices WHERE mac = d.mac AND network = :network)
      AND EXISTS (SELECT 1 FROM devices WHERE network = :network)
      AND (SELECT baseline IS NOT NULL AND subnet != '${NO_IPV4}' FROM networks WHERE id = :network)`,
    values,
  );
  for (const sql of STEPS) database.run(sql, values);
  return newcomers.map(({ mac }) => mac);
}
