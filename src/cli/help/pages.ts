import { COMMANDS } from '../commands/index.js';
import type { Command } from '../context.js';
import { COMMON_OPTIONS, type Flags, spellings } from '../options.js';

/** What `--help`, the man page and completion know of the program, a command or a subcommand. */
export interface Page extends Pick<Command, 'usage' | 'about' | 'options' | 'examples' | 'completes'> {
  summary: string;
  /** The words that may come next, each with a page of its own. */
  subcommands?: Record<string, { summary: string }>;
}

const PROGRAM: Page = {
  usage: '<command> [options]',
  summary: 'Find, name, ping and monitor the devices on a network',
  about: 'Exit codes: 0 answered, 1 no answer, 2 bad usage or input, 3 the environment.',
  subcommands: COMMANDS,
  options: COMMON_OPTIONS,
  examples: [
    ['ersatz arp 192.168.1.254', 'Who has this address?'],
    ['ersatz devices', 'What is on my network?'],
    ['ersatz devices --help', 'The flags of one command'],
  ],
};

/** The page of the program, or of the command and the subcommand that `path` names. */
export async function pageOf([name = '', subcommand = '']: readonly string[]): Promise<Page> {
  const entry = COMMANDS[name];
  if (!entry) return PROGRAM;
  const { command } = await entry.load();
  return { usage: '[options]', summary: entry.summary, ...(command.subcommands?.[subcommand] ?? command) };
}

const withHyphens = (spelling: string): string => (spelling.length === 1 ? '-' : '--') + spelling;

/** The flags that a page lists, each as `-c, --count`, the name of its value, and its description. */
export const listedFlags = (options: Flags): [spelled: string, value: string, describe: string][] =>
  Object.entries(options)
    .filter(([, { hidden }]) => !hidden)
    .map((entry) => {
      const shortFirst = spellings(entry).sort((a, b) => Number(a.length > 1) - Number(b.length > 1));
      return [shortFirst.map(withHyphens).join(', '), entry[1].value ?? '', entry[1].describe];
    });
