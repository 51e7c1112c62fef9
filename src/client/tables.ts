import { type Family, familyOf, parseIp } from '../packets/ip.js';
import { formatMac, parseMac } from '../packets/mac.js';
import { checkChoice, checkFamilies, invalid, quote } from '../support/checks.js';
import { hasCode } from '../support/errors.js';
import { System } from '../system/system.js';
import type { Neighbor, Route } from '../system/types.js';
import type { Call, Vendor } from './core.js';
import type { CallOptions } from './options.js';

export interface TableOptions extends CallOptions {
  /** Only rows of this interface. */
  interface?: string;
  family?: Family;
  /** Read the table with this passive method and no other. */
  method?: string;
}

export type NeighborEntry = Neighbor & Vendor;

export interface VendorResult extends Vendor {
  mac: string;
}

async function select({ system }: Call, options: TableOptions, member: 'neighbors' | 'routes') {
  const families = checkFamilies(options.family);
  const name = options.interface === undefined ? null : (await system.interface(options.interface)).name;
  const able = system.sources.all.filter((source) => source[member]);
  if (options.method !== undefined)
    checkChoice(
      'The method',
      options.method,
      able.map((source) => source.name),
    );
  const reader =
    options.method === undefined ? system : new System(able.filter((source) => source.name === options.method));
  return { reader, families, wanted: (row: { interface: string | null }) => name === null || row.interface === name };
}

/** The OS's neighbour table, without its multicast and broadcast rows. */
export async function neighbors(call: Call, options: TableOptions): Promise<NeighborEntry[]> {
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
    .map(({ row }) => ({ ...row, ...call.core.vendor(parseMac(row.mac ?? '')) }));
}

export async function routes(call: Call, options: TableOptions): Promise<Route[]> {
  const { reader, families, wanted } = await select(call, options, 'routes');
  return (await reader.routes()).filter(
    (row) => wanted(row) && families.some((family) => row.destination.includes(':') === (family === 6)),
  );
}

export async function vendor({ core }: Call, text: string): Promise<VendorResult> {
  const mac = typeof text === 'string' ? parseMac(text.trim()) : null;
  if (mac === null) {
    throw invalid(
      `${quote(text)} is not a MAC address`,
      'Write it like b8:27:eb:00:00:14, B8-27-EB-00-00-14, b827.eb00.0014 or b827eb000014.',
    );
  }
  return { mac: formatMac(mac), ...core.vendor(mac) };
}
