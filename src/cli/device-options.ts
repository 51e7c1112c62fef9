import type { FindOptions, NameSource } from '../index.js';
import type { Context } from './context.js';
import { INVENTORY_OPTION, inventoryPath } from './inventory-options.js';
import { flag, shared, value } from './options.js';
import { sweepWarner } from './output/warnings.js';

/** The flags that choose the sources of names. */
export const NAME_OPTIONS = {
  names: value('SOURCES', 'Only these: hosts,dns,mdns,netbios,llmnr,ssdp,dhcp,lldp,cdp'),
  'skip-names': value('SOURCES', 'Sources of names to leave out'),
};

/** The values of `NAME_OPTIONS`. The library checks them. */
export function nameOptions({ args }: Pick<Context, 'args'>): Pick<FindOptions, 'nameSources' | 'skipNameSources'> {
  const only = args.items('names') as NameSource[];
  return { nameSources: only.length > 0 ? only : undefined, skipNameSources: args.items('skip-names') as NameSource[] };
}

/** The flags that `devices` and `find` share. */
export const DEVICE_OPTIONS = {
  ...shared('interface', 'ipv4', 'ipv6', 'timeout', 'retries', 'rate', 'quiet', 'wide', 'sort'),
  ...NAME_OPTIONS,
  csv: flag('Comma-separated values'),
  ...shared('backend', 'vendors'),
  force: flag('Allow more than a /16'),
  ...INVENTORY_OPTION,
};

/** The values of `DEVICE_OPTIONS`. */
export function deviceOptions({ args, out, signal }: Context): FindOptions {
  args.atMostOne('json', 'csv', 'quiet');
  return {
    signal,
    interface: args.text('interface'),
    family: args.family(),
    timeoutMs: args.durationMs('timeout'),
    retries: args.integer('retries'),
    rate: args.integer('rate'),
    force: args.flag('force'),
    ...nameOptions({ args }),
    inventory: args.list('from').length > 0 ? undefined : inventoryPath({ args, out }),
    onWarning: sweepWarner({ args, out }),
  };
}
