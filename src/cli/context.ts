import type { Client } from '../index.js';
import type { Args } from './args.js';
import type { callOptions } from './call-options.js';
import type { Flags } from './options.js';
import type { Output } from './output/output.js';

export const EXIT = { answered: 0, noAnswer: 1, usage: 2, environment: 3, interrupted: 130 } as const;

export interface Context {
  args: Args;
  out: Output;
  /** Set up from --backend, --vendors, --write and -N. */
  client: Client;
  /** Aborts on Ctrl-C, and when stdout closes. */
  signal: AbortSignal;
  options: ReturnType<typeof callOptions>;
}

export interface Command {
  /** What follows the command's name in its usage line. By default only options do. */
  usage?: string;
  /** A sentence for the help, after the summary. */
  about?: string;
  /** The least and the most positional arguments. By default there are none. */
  positionals?: readonly [min: number, max: number];
  /** Besides --json, -N and -v, which every command has. */
  options: Flags;
  /** Chosen by the first positional argument, which they do not get. Each has its own flags and help. */
  subcommands?: Record<string, Subcommand>;
  /** What completion offers for a positional argument: these words, or this machine's interfaces. */
  completes?: readonly string[] | 'IFACE';
  examples: readonly (readonly [command: string, meaning: string])[];
  /** Rewrites a namesake's spellings as ours, before the words are parsed. */
  respell?(words: readonly string[]): string[];
  /** Returns the exit code, unless it is always 0. */
  run(context: Context): Promise<number> | Promise<void>;
}

export type Subcommand = Command & { summary: string };

/** The flags of a command and of all its subcommands. */
export const allOptions = ({ options, subcommands = {} }: Command): Flags =>
  Object.assign({}, ...Object.values(subcommands).map((each) => each.options), options);

/** Consumes a stream to its end or until Ctrl-C, after which the caller can still print its summary. */
export async function untilInterrupted<T>(
  { signal, out }: Context,
  items: AsyncIterable<T>,
  each: (item: T) => void,
): Promise<void> {
  try {
    for await (const item of items) {
      each(item);
      if (out.congested) await out.drain();
    }
  } catch (error) {
    if (!signal.aborted || error !== signal.reason) throw error;
  }
}
