import { parseMac } from '../../packets/mac.js';
import { isVirtualRouterMac } from '../../vendors/kind.js';
import type { Database } from './database.js';
import type { Place } from './place.js';

const isShared = (mac: string): boolean => isVirtualRouterMac(parseMac(mac) ?? 0);

/** Whether a stored network of the same subnet is the one at hand. */
function isSame(database: Database, id: number, sameInterface: boolean, place: Place, heard?: readonly string[]) {
  const gateways = database.all<{ mac: string }>('SELECT mac FROM gateways WHERE network = :id', { id });
  const known = database
    .all<{ mac: string; status: string }>('SELECT mac, status FROM devices WHERE network = :id', { id })
    .filter(({ mac }) => !isShared(mac));
  const { gateway } = place;
  // A standby router that takes over with its own MAC is a device that we know.
  if (gateway !== null && !isShared(gateway) && [...gateways, ...known].some(({ mac }) => mac === gateway)) return true;
  const here = new Set(heard?.filter((mac) => !isShared(mac)));
  const inCommon = known.filter(({ mac }) => here.has(mac)).length;
  // Every site with that group number has the same virtual MAC, so strangers all round outweigh it.
  if (gateways.some(({ mac }) => mac === gateway)) return inCommon > 0 || here.size === 0 || known.length === 0;
  if (gateway === null && gateways.length === 0 && sameInterface) return true;
  // The router was replaced, or is silent. A phone that came along to a café is too few.
  const expected = known.filter(({ status }) => status !== 'away').length;
  return inCommon >= 2 && inCommon * 2 > here.size && inCommon * 2 >= expected;
}

export function recognize(database: Database, place: Place, heard?: readonly string[]): number | null {
  const candidates = database.all<{ id: number; interface: string }>(
    'SELECT id, interface FROM networks WHERE subnet = :subnet ORDER BY last_seen DESC',
    { ...place },
  );
  return (
    candidates.find((each) => isSame(database, each.id, each.interface === place.interface, place, heard))?.id ?? null
  );
}

export function enter(database: Database, place: Place, heard: readonly string[] | undefined, timeMs: number): number {
  const id =
    recognize(database, place, heard) ??
    Number(database.value('INSERT INTO networks (subnet) VALUES (:subnet) RETURNING id', { ...place }));
  const values = { ...place, id, timeMs };
  database.run('UPDATE networks SET interface = :interface, last_seen = :timeMs WHERE id = :id', values);
  if (place.gateway !== null) database.run('INSERT OR IGNORE INTO gateways VALUES (:id, :gateway)', values);
  return id;
}

export const hasBaseline = (database: Database, network: number): boolean =>
  database.value('SELECT baseline IS NOT NULL FROM networks WHERE id = :network', { network }) === 1;
