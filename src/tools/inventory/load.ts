import type { DeviceName } from '../names/index.js';
import type { Database } from './database.js';
import { reading } from './open.js';

/** A device as the inventory has it. Times are since 1970, and null if an imported file gave none. */
export interface StoredDevice {
  mac: string;
  network: number;
  /** Its subnet, with the network's id if an earlier one has the same. Null if it was imported and not seen since. */
  networkName: string | null;
  interface: string | null;
  /** `new` lasts until its next sighting. */
  status: 'new' | 'present' | 'away';
  /** Those that it holds, or else those that it held last, in no order. */
  addresses: string[];
  names: DeviceName[];
  model: string | null;
  label: string | null;
  firstMs: number | null;
  lastMs: number | null;
}

export const NETWORK_NAME = `n.subnet || iif(n.id > (SELECT min(id) FROM networks WHERE subnet = n.subnet), ' #' || n.id, '')`;
export const NAMES = `(SELECT json_group_array(json_object('name', name, 'source', source)) FROM names WHERE device = d.id)`;
const ADDRESSES = 'SELECT json_group_array(DISTINCT ip) FROM addresses WHERE device = d.id AND ended';
/** A device's last addresses ended after its last answer, though not together if another device took one of them. */
const LAST_ENDED = 'min((SELECT max(ended) FROM addresses WHERE device = d.id), coalesce(d.last_seen + 1, 9e18))';

/** The devices for which `condition`, a piece of SQL, holds. */
export function loadDevices(database: Database, condition: string, values: Record<string, string | number | null>) {
  const rows = database.all<Omit<StoredDevice, 'addresses' | 'names'> & Record<'addresses' | 'names', string>>(
    `SELECT d.mac, network, ${NETWORK_NAME} AS networkName, interface, status, model, label, first_seen AS firstMs, d.last_seen AS lastMs,
      coalesce(nullif((${ADDRESSES} IS NULL), '[]'), (${ADDRESSES} >= ${LAST_ENDED})) AS addresses,
      ${NAMES} AS names
    FROM devices d JOIN networks n ON n.id = network LEFT JOIN labels USING (mac) WHERE ${condition}`,
    values,
  );
  return rows.map(
    (row): StoredDevice => ({ ...row, addresses: JSON.parse(row.addresses), names: JSON.parse(row.names) }),
  );
}

export const labelOf = (database: Database, mac: string): string | null =>
  database.value<string>('SELECT label FROM labels WHERE mac = :mac', { mac }) ?? null;

/** The devices of every network, or only those with this MAC. */
export const storedDevices = (path: unknown, mac: string | null): StoredDevice[] =>
  reading(path, (database) => loadDevices(database, mac === null ? '1' : 'd.mac = :mac', { mac }));
