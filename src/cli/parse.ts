import type { Options } from 'yargs';
import yargsParser, { type Arguments } from 'yargs-parser';
import { invalid, quote, toList } from '../support/checks.js';
import { Args } from './args.js';
import { COMMANDS } from './commands/index.js';
import type { Command } from './context.js';
import { COMPLETING, flag, GLOBAL_OPTIONS, LITERALLY } from './options.js';
import type { Output } from './output/output.js';

const HELP_OPTIONS = { help: flag('', 'h'), version: flag('') };

const spellings = ([name, { alias }]: [string, Options]): string[] => [name, ...toList(alias)];

/** yargs reads `-Ieth0` as five flags, and `-W500ms` likewise; getopt users expect a flag and its value. */
function detachValues(words: readonly string[], command: Command): string[] {
  const letters = Object.values(command.options).flatMap((option) => (option.requiresArg ? (option.alias ?? []) : []));
  const end = words.includes('--') ? words.indexOf('--') : words.length;
  return words.flatMap((word, index) => {
    const at = index < end && /^-[^-]/.test(word) ? [...word].findIndex((letter) => letters.includes(letter)) : -1;
    return at > 0 && /^[^=]/.test(word.slice(at + 1)) ? [word.slice(0, at + 1), word.slice(at + 1)] : [word];
  });
}

/** yargs takes `--dry-run=1` and `-N false` to mean "off", the opposite of what is safe. */
function refuseFlagValues(words: readonly string[], command: Command, hint: string): void {
  const flags = Object.entries({ ...GLOBAL_OPTIONS, ...command.options })
    .filter(([, { type }]) => type === 'boolean')
    .flatMap(spellings);
  words.forEach((word, index) => {
    const [, long, short, value = /^(true|false)$/.exec(words[index + 1] ?? '')?.[0]] =
      /^(?:--([\w-]+)|-\w*(\w))(?:=(.*))?$/.exec(word) ?? [];
    if (value !== undefined && flags.includes(long ?? short ?? ''))
      throw invalid(`${word.split('=')[0]} takes no value`, hint);
  });
}

/** Each flag's value, by its name. Values stay text: `Args` converts them. */
function parseFlags(words: string[], command: Command, hint: string): Arguments {
  const flags = Object.entries<Options>({ ...GLOBAL_OPTIONS, ...HELP_OPTIONS, ...command.options });
  const withValue = flags.filter(([, { requiresArg }]) => requiresArg);
  const { argv, error } = yargsParser.detailed(words, {
    alias: Object.fromEntries(flags.map(([name, { alias }]) => [name, [...toList(alias)]])),
    boolean: flags.filter(([, { type }]) => type === 'boolean').flatMap(spellings),
    string: withValue.flatMap(spellings),
    // NaN asks for one value, of which the flag may be repeated.
    narg: Object.fromEntries(withValue.map(([name]) => [name, Number.NaN])),
    configuration: LITERALLY,
  });
  if (argv.help || argv.version) return argv;
  if (error) throw invalid(error.message, hint);
  const known = flags.flatMap(spellings);
  const unknown = Object.keys(argv).filter((name) => name !== '_' && !known.includes(name));
  if (unknown.length > 0)
    throw invalid(`Unknown argument${unknown.length > 1 ? 's' : ''}: ${unknown.join(', ')}`, hint);
  return argv;
}

/** All of yargs takes a fifth of a lookup's time to load, so only its parser runs for every command. */
const loadHelp = () => import('./help.js');

/** Null when yargs has dealt with the request itself: help, the version or completion. */
export async function parseCommandLine(
  given: readonly string[],
  out: Output,
): Promise<{ command: Command; args: Args } | null> {
  const spelled = given.map((word) => (word === '/?' ? '--help' : word));
  const asksForHelp = spelled[0] === 'help' || (spelled.length === 2 && spelled[1] === 'help');
  const words = asksForHelp ? [...spelled.toSpliced(spelled.indexOf('help'), 1), '--help'] : spelled;
  const completing = words[0] === COMPLETING;
  // A completion request is the program's name, the words so far, and the unfinished one.
  const typed = completing ? words.slice(2, -1) : words;
  // A word after a flag may be the flag's value.
  const name = typed.find(
    (word, at) => !word.startsWith('-') && (Object.hasOwn(COMMANDS, word) || !typed[at - 1]?.startsWith('-')),
  );
  const entry = name !== undefined && Object.hasOwn(COMMANDS, name) ? COMMANDS[name] : undefined;
  if (name === undefined || !entry) {
    await (await loadHelp()).offerCommands(words, name);
    return null;
  }
  const { command } = await entry.load();
  const usage = `Usage: ersatz ${name} ${command.usage}`;
  const hint = `See \`ersatz ${name} --help\`.`;
  const detached = completing ? words : detachValues(command.respell?.(words) ?? words, command);
  if (!completing) refuseFlagValues(detached, command, hint);
  const values = completing ? null : parseFlags(detached, command, hint);
  if (!values || values.help || values.version) {
    await (await loadHelp()).explainCommand(detached, `${usage}\n\n${entry.summary}.`, command, hint, out);
    return null;
  }
  const positionals = values._.slice(1).map(String);
  const [min, max] = command.positionals;
  if (positionals.length < min) throw invalid(usage, hint);
  if (positionals.length > max) throw invalid(`Unexpected argument ${quote(positionals[max])}`, hint);
  return { command, args: new Args(values, positionals) };
}
