import { once } from '../../support/once.js';
import type { Context } from '../context.js';

/** The warnings of a sweep. Those that an ordinary user would get on every run become one short line, unless -v is given. */
export function sweepWarner({ args, out }: Pick<Context, 'args' | 'out'>) {
  const lacking = process.platform === 'win32' ? 'Npcap' : 'privilege';
  const warnBriefly = once(() => out.warn(`No ${lacking}, so hosts may be missed; see -v`));
  return ({ type, message }: { type: string; message: string }): void =>
    type === 'unprivileged' && !args.flag('verbose') ? warnBriefly() : out.warn(message);
}
