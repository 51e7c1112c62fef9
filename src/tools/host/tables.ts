import { type Family, familyOf, parseIp } from '../../packets/ip.js';
import { parseMac } from '../../packets/mac.js';
import type { CallOptions } from '../../support/call.js';
import { checkChoice, checkFamilies } from '../../support/checks.js';
import { hasCode } from '../../support/errors.js';
import { System } from '../../system/system.js';
import type { Neighbor, Route } from '../../system/types.js';
import { familyIn } from '../../targets/target.js';
import type { Vendor } from '../../vendors/index.js';
import type { HostCall } from './call.js';

/** The options of `neighbors` and `routes`. */
export interface TableOptions extends CallOptions {
  /** Only rows of this interface. */
  interface?: string;
  family?: Family;
  /** Read the table with this passive method and no other. */
  method?: string;
}

/** One row of the OS's neighbour table. */
export type NeighborEntry = Neighbor & Vendor;

async function select({ system }: HostCall, options: TableOptions, member: 'neighbors' | 'routes') {
  const families = checkFamilies(options.family);
  const name = options.interface === undefined ? null : (await system.interface(options.interface)).name;
  const able = system.sources.filter((source) => source[member]);
  const names = able.map((source) => source.name);
  if (options.method !== undefined) checkChoice('The method', options.method, names);
  const reader =
    options.method === undefined ? system : new System(able.filter((source) => source.name === options.method));
  return { reader, families, wanted: (row: { interface: string | null }) => name === null || row.interface === name };
}

/** The OS's neighbour table, without its multicast and broadcast rows. */
export async function neighbors(call: HostCall, options: TableOptions): Promise<NeighborEntry[]> {
  const { reader, families, wanted } = await select(call, options, 'neighbors');
  const tables = await Promise.allSettled(families.map((family) => reader.neighbors(family)));
  // Some sources have only the IPv4 table, and that is still worth showing.
  const failed = tables.filter((table) => table.status === 'rejected');
  const fatal =
    failed.length === tables.length ? failed[0] : failed.find(({ reason }) => !hasCode(reason, 'NO_METHOD'));
  if (fatal) throw fatal.reason;
  return tables
    .flatMap((table) => (table.status === 'fulfilled' ? table.value : []))
    .filter((row) => wanted(row) && (row.mac !== null || row.state === 'incomplete' || row.state === 'failed'))
    .map((row) => ({ row, key: parseIp(row.ip) ?? 0 }))
    .sort((a, b) => familyOf(a.key) - familyOf(b.key) || (a.key < b.key ? -1 : Number(a.key > b.key)))
    .map(({ row }) => ({ ...row, ageMs: row.ageMs ?? null, ...call.nameVendor(parseMac(row.mac ?? '')) }));
}

export async function routes(call: HostCall, options: TableOptions): Promise<Route[]> {
  const { reader, families, wanted } = await select(call, options, 'routes');
  return (await reader.routes()).filter((row) => wanted(row) && families.includes(familyIn(row.destination)));
}
