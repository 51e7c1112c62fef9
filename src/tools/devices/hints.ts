import { checkFamilies } from '../../support/checks.js';
import { setNewest } from '../../support/newest.js';
import { familyIn } from '../../targets/target.js';
import type { StoredDevice } from '../inventory/index.js';
import type { Device } from './device.js';
import type { DevicesCall, FindOptions } from './options.js';

/** Where a device was last seen. It only says where to ask, and is never the answer. */
export interface Hint {
  mac: string | null;
  ip: string;
  interface: string | null;
  /** What it was called then. */
  names?: readonly string[];
}

/** A call of `find`, with the devices that the inventory has. */
export type FindCall = DevicesCall & { known: readonly StoredDevice[] };

const MAX_REMEMBERED = 4096;
const MAX_HINTS = 32;

export const hintsOf = ({ mac, addresses, interface: on, names, label }: Device | StoredDevice): Hint[] =>
  addresses.map((ip) => ({ mac, ip, interface: on, names: [label ?? '', ...names.map(({ name }) => name)] }));

/** Keeps the named rows, as hints for this client's later calls. */
export function remember({ named }: DevicesCall, rows: readonly Device[]): void {
  for (const row of rows.filter(({ name }) => name !== null)) {
    setNewest(named, MAX_REMEMBERED, `${row.mac} ${row.interface}`, structuredClone(row));
  }
}

/** The distinct places at which a wanted device was last seen, among those that the options allow. */
export async function hintsFor(call: FindCall, options: FindOptions, wanted: (hint: Hint) => boolean) {
  const only = options.interface === undefined ? null : (await call.system.interface(options.interface)).name;
  const families = checkFamilies(options.family);
  const tables = await Promise.all(families.map((family) => call.system.neighbors(family).catch(() => [])));
  const mostTrustedFirst: Hint[] = [
    ...[...call.named.values()].flatMap(hintsOf),
    ...call.learned().filter(({ vlan }) => vlan === null),
    ...tables.flat(),
    ...call.known.flatMap(hintsOf),
  ];
  const allowed = (hint: Hint) => (only === null || hint.interface === only) && families.includes(familyIn(hint.ip));
  const hints = mostTrustedFirst.filter((hint) => wanted(hint) && allowed(hint));
  return [...new Map(hints.map((hint) => [`${hint.ip} ${hint.interface}`, hint])).values()].slice(0, MAX_HINTS);
}
