import type { ArpOptions, LearnOptions, TableOptions } from '../index.js';
import type { Context } from './context.js';
import { value } from './options.js';

/** The options that `arp` and `mac` share. */
export function lookupOptions(context: Context): ArpOptions {
  const { args, out } = context;
  return {
    ...targetOptions(context),
    timeoutMs: args.durationMs('timeout'),
    retries: args.integer('retries'),
    port: args.integer('port'),
    onAttempt: args.flag('verbose')
      ? ({ method, outcome, reason }) =>
          out.note(`${method}: ${outcome}${reason ? `: ${reason.replace(/\s*\n\s*/g, ' ')}` : ''}`)
      : undefined,
  };
}

export const LEARN_OPTIONS = { 'max-entries': value('N', "The table's bound; by default 100000") };

/** The options that `replay` and `watch` share. */
export const learnOptions = ({ args, out, signal }: Context): LearnOptions => ({
  signal,
  maxEntries: args.integer('max-entries'),
  onWarning: ({ type, message }) => (type === 'link-up' ? out.note(message) : out.warn(message)),
});

/** Where to ask, and how. */
export function targetOptions({ args, signal }: Context): TableOptions {
  return { signal, interface: args.text('interface'), family: args.family(), method: args.text('method') };
}
