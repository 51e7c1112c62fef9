import type { NameSource } from '../index.js';
import type { Args } from './args.js';
import type { Output } from './output/output.js';

/** The library reports that a link is back as it reports warnings. */
const GOOD_NEWS = ['link-up', 'restored'];

/**
 * The library's options for the flags that several commands have. A flag means the same on each of them, and the
 * parser refuses one that a command lacks, so this one object serves every call.
 */
export const callOptions = (args: Args, out: Output, signal: AbortSignal) => ({
  signal,
  interface: args.text('interface'),
  family: args.family(),
  method: args.text('method'),
  port: args.integer('port'),
  count: args.integer('count'),
  retries: args.integer('retries'),
  rate: args.integer('rate'),
  intervalMs: args.durationMs('interval'),
  timeoutMs: args.durationMs('timeout'),
  deadlineMs: args.durationMs('deadline'),
  fresh: args.flag('fresh'),
  force: args.flag('force'),
  exclude: args.items('exclude'),
  keepDays: args.integer('keep-days'),
  maxEntries: args.integer('max-entries'),
  // The library checks these names.
  nameSources: args.items('names') as NameSource[] | undefined,
  skipNameSources: args.items('skip-names') as NameSource[] | undefined,
  onWarning: ({ type = '', message }: { type?: string; message: string }): void =>
    GOOD_NEWS.includes(type) ? out.note(message) : out.warn(message),
});
