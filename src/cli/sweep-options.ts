// What `scan`, `devices`, `find` and `monitor` share, since each sweeps the link.
import { once } from '../support/once.js';
import type { Context } from './context.js';
import { flag, shared } from './options.js';

/** The flags of `devices` and `find`. */
export const DEVICE_OPTIONS = {
  ...shared('interface', 'ipv4', 'ipv6', 'timeout', 'retries', 'rate', 'quiet', 'wide', 'sort'),
  ...shared('names', 'skip-names', 'csv', 'backend', 'vendors'),
  force: flag('Allow more than a /16'),
  ...shared('inventory'),
};

/** The warnings of a sweep. Those that an ordinary user would get on every run become one short line, unless -v is given. */
export function sweepWarner({ args, out, options }: Context) {
  const lacking = process.platform === 'win32' ? 'Npcap' : 'privilege';
  const warnBriefly = once(() => out.warn(`No ${lacking}, so hosts may be missed; see -v`));
  return (warning: { type: string; message: string }): void =>
    warning.type === 'unprivileged' && !args.flag('verbose') ? warnBriefly() : options.onWarning(warning);
}
