import { once } from '../../support/once.js';
import type { Database } from './database.js';
import {
  areOneNetwork,
  type Fingerprint,
  identify,
  type KnownNetwork,
  NO_IPV4,
  outgrowsBaseline,
  type Unknown,
} from './identity.js';
import { mergeNetworks } from './merge.js';
import { IMPORTED } from './schema.js';

export interface StoredNetwork extends KnownNetwork {
  id: number;
}

/** The network that a scan was stored under. */
export interface Entered {
  id: number;
  /** MACs that were taken into a baseline, and that a merge has now shown to be newcomers. */
  newcomers: string[];
}

/** The stored networks, latest first. A network's devices are read only if they are needed, which at most writes they are not. */
function loadNetworks(database: Database): StoredNetwork[] {
  const rows = database.all<{ id: number } & Record<'subnet' | 'interface' | 'gateways', string>>(
    `SELECT id, subnet, interface, (SELECT json_group_array(mac) FROM gateways WHERE network = id) AS gateways
    FROM networks WHERE id != ${IMPORTED} ORDER BY last_seen DESC`,
  );
  const sql = 'SELECT mac, status FROM devices WHERE network = :id';
  return rows.map(({ id, gateways, ...rest }) => {
    const read = once(() => database.all<{ mac: string; status: string }>(sql, { id }));
    const devices = once(() => new Map(read().map(({ mac, status }) => [mac, status !== 'away'])));
    return {
      id,
      ...rest,
      gateways: JSON.parse(gateways),
      get devices() {
        return devices();
      },
    };
  });
}

const find = (networks: StoredNetwork[], seen: Fingerprint): StoredNetwork | Unknown =>
  networks.find(({ id }) => id === seen.id) ?? identify(networks, seen);

export const recognize = (database: Database, seen: Fingerprint): StoredNetwork | Unknown =>
  find(loadNetworks(database), seen);

/** Merges every network that is the same as this one, on all that is known now. The oldest keeps its id. */
function mergeDuplicates(
  database: Database,
  networks: StoredNetwork[],
  here: StoredNetwork,
  seen: Fingerprint,
): Entered {
  if (networks.length === 1) return { id: here.id, newcomers: [] };
  const devices = new Map([...here.devices, ...seen.macs.map((mac) => [mac, true] as const)]);
  const now = { ...here, devices, gateways: [...here.gateways, ...(seen.gateway === null ? [] : [seen.gateway])] };
  const same = networks.filter(
    (other) =>
      other === here || (other.id < here.id ? areOneNetwork(other, now, true) : areOneNetwork(now, other, false)),
  );
  const [id = here.id, ...duplicates] = same.map((each) => each.id).sort((a, b) => a - b);
  return { id, newcomers: duplicates.flatMap((duplicate) => mergeNetworks(database, id, duplicate)) };
}

/** Finds or adds the network of a scan. Null, with nothing stored, if the scan proves nothing. */
export function enter(database: Database, seen: Fingerprint, timeMs: number): Entered | null {
  const networks = loadNetworks(database);
  const here = find(networks, seen);
  if (here === 'unsure') return null;
  const add = () => Number(database.value('INSERT INTO networks (subnet) VALUES (:subnet) RETURNING id', values));
  const values = { interface: seen.interface, subnet: seen.subnet, gateway: seen.gateway, timeMs };
  const entered = here === 'new' ? { id: add(), newcomers: [] } : mergeDuplicates(database, networks, here, seen);
  const { id } = entered;
  const stale = networks.some((network) => network.id === id && outgrowsBaseline(network, seen));
  database.run(
    `UPDATE networks SET interface = :interface, subnet = iif(:subnet = '${NO_IPV4}', subnet, :subnet),
      last_seen = max(coalesce(last_seen, 0), :timeMs), baseline = iif(:stale, NULL, baseline) WHERE id = :id`,
    { ...values, id, stale: Number(stale) },
  );
  if (seen.gateway !== null) database.run('INSERT OR IGNORE INTO gateways VALUES (:id, :gateway)', { ...values, id });
  return entered;
}

export const hasBaseline = (database: Database, network: number): boolean =>
  database.value('SELECT baseline IS NOT NULL FROM networks WHERE id = :network', { network }) === 1;

/**
 * The MACs of the networks that this interface was on before. They are not new here, since this may yet prove to be one
 * of those with a new router. `network` is null for one that is not stored yet.
 */
export const knownBefore = (database: Database, name: string, network: number | null): string[] =>
  database
    .all<{ mac: string }>(
      `SELECT DISTINCT mac FROM devices WHERE network IN (
        SELECT id FROM networks WHERE interface = :name AND (:network IS NULL OR id < :network))`,
      { name, network },
    )
    .map(({ mac }) => mac);
