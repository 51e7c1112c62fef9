import { checkFamilies } from '../../support/checks.js';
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

/** With what the inventory has. */
export type FindCall = DevicesCall & { known: readonly StoredDevice[] };

type HintSource = (call: FindCall, options: FindOptions) => Hint[] | Promise<Hint[]>;

const MAX_REMEMBERED = 4096;
const MAX_HINTS = 32;

/** Most trusted first. */
const HINT_SOURCES: HintSource[] = [
  ({ named }) =>
    [...named.values()].flatMap(({ mac, addresses, interface: on, names }) =>
      addresses.map((ip) => ({ mac, ip, interface: on, names: names.map(({ name }) => name) })),
    ),
  ({ learned }) => learned().filter(({ vlan }) => vlan === null),
  async ({ system }, { family }) =>
    (await Promise.all(checkFamilies(family).map((each) => system.neighbors(each).catch(() => [])))).flat(),
  ({ known }) =>
    known.flatMap(({ mac, addresses, interface: on, names, label }) =>
      addresses.map((ip) => ({ mac, ip, interface: on, names: [label ?? '', ...names.map(({ name }) => name)] })),
    ),
];

/** Keeps the named rows, as hints for this client's later calls. */
export function remember({ named }: DevicesCall, rows: readonly Device[]): void {
  for (const row of rows.filter(({ name }) => name !== null)) {
    const key = `${row.mac} ${row.interface}`;
    named.delete(key);
    named.set(key, structuredClone(row));
    if (named.size > MAX_REMEMBERED) named.delete(named.keys().next().value ?? key);
  }
}

/** The distinct places at which a wanted device was last seen, among those that the options allow. */
export async function hintsFor(call: FindCall, options: FindOptions, wanted: (hint: Hint) => boolean) {
  const only = options.interface === undefined ? null : (await call.system.interface(options.interface)).name;
  const families = checkFamilies(options.family);
  const hints = (await Promise.all(HINT_SOURCES.map((source) => source(call, options))))
    .flat()
    .filter(
      (hint) => wanted(hint) && (only === null || hint.interface === only) && families.includes(familyIn(hint.ip)),
    );
  return [...new Map(hints.map((hint) => [`${hint.ip} ${hint.interface}`, hint])).values()].slice(0, MAX_HINTS);
}
