import type { Argv } from 'yargs';
import yargs from 'yargs/yargs';
import { invalid, quote, toList } from '../support/checks.js';
import { Args } from './args.js';
import { COMMANDS } from './commands/index.js';
import type { Command } from './context.js';
import { GLOBAL_OPTIONS } from './options.js';
import type { Output } from './output/output.js';

declare const ERSATZ_VERSION: string;

declare module 'yargs' {
  /** In yargs since 17.7, and not yet in its type declarations. */
  interface Argv {
    usageConfiguration(configuration: { 'hide-types': boolean }): this;
  }
}

const COMPLETING = '--get-yargs-completions';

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
    .flatMap(([name, { alias }]) => [name, ...toList(alias)]);
  words.forEach((word, index) => {
    const [, long, short, value = /^(true|false)$/.exec(words[index + 1] ?? '')?.[0]] =
      /^(?:--([\w-]+)|-\w*(\w))(?:=(.*))?$/.exec(word) ?? [];
    if (value !== undefined && flags.includes(long ?? short ?? ''))
      throw invalid(`${word.split('=')[0]} takes no value`, hint);
  });
}

function createParser(hint: string): Argv {
  const literally = {
    'boolean-negation': false,
    'camel-case-expansion': false,
    'dot-notation': false,
    'parse-numbers': false,
    'parse-positional-numbers': false,
  };
  return yargs()
    .scriptName('ersatz')
    .detectLocale(false)
    .parserConfiguration(literally)
    .usageConfiguration({ 'hide-types': true })
    .strictOptions()
    .exitProcess(false)
    .fail((message, error) => {
      throw message ? invalid(message, hint) : error;
    });
}

const withCommonOptions = (parser: Argv): Argv =>
  parser.options(GLOBAL_OPTIONS).help().alias('help', 'h').version(ERSATZ_VERSION);

/** Without a known command, there is only help, the version, completion or a suggestion to give. */
async function offerCommands(words: readonly string[], name: string | undefined): Promise<void> {
  const hint = 'See `ersatz --help`.';
  const parser = withCommonOptions(createParser(hint))
    .usage('Usage: ersatz <command> [options]')
    .recommendCommands()
    .example('ersatz arp 192.168.1.254', 'Who has this address?')
    .example('ersatz scan', 'Who is on my network?')
    .epilogue('Exit codes: 0 answered, 1 no answer, 2 bad usage or input, 3 the environment.');
  for (const [each, { summary }] of Object.entries(COMMANDS)) parser.command(each, summary);
  parser.completion('completion', 'Print the completion script for bash or zsh');
  const values = await parser.parseAsync(words.length === 0 ? ['--help'] : words);
  if (values.help || values.version || name === 'completion' || words.includes(COMPLETING)) return;
  throw invalid(name === undefined ? 'Name a command' : `There is no command ${quote(name)}`, hint);
}

/** Null when yargs has dealt with the request itself: help, the version or completion. */
export async function parseCommandLine(
  given: readonly string[],
  out: Output,
): Promise<{ command: Command; args: Args } | null> {
  const spelled = given.map((word) => (word === '/?' ? '--help' : word));
  const words = spelled[0] === 'help' ? [...spelled.slice(1), '--help'] : spelled;
  const completing = words[0] === COMPLETING;
  // A completion request is the program's name, the words so far, and the unfinished one.
  const typed = completing ? words.slice(2, -1) : words;
  // A word after a flag may be the flag's value.
  const name = typed.find(
    (word, at) => !word.startsWith('-') && (Object.hasOwn(COMMANDS, word) || !typed[at - 1]?.startsWith('-')),
  );
  const entry = name !== undefined && Object.hasOwn(COMMANDS, name) ? COMMANDS[name] : undefined;
  if (!entry) return offerCommands(words, name).then(() => null);

  // The command is the whole program here, because yargs lays out the help of a subcommand at every run.
  const { command } = await entry.load();
  const usage = `Usage: ersatz ${name} ${command.usage}`;
  const hint = `See \`ersatz ${name} --help\`.`;
  const parser = withCommonOptions(createParser(hint).options(command.options)).usage(
    `${usage}\n\n${entry.summary}.${command.about ? `\n${command.about}` : ''}`,
  );
  const detached = completing ? words : detachValues(command.respell?.(words) ?? words, command);
  if (!completing) refuseFlagValues(detached, command, hint);
  const values = await parser.parseAsync(detached);
  if (values.help && !completing) (await import('./output/examples.js')).showExamples(out, command.examples);
  if (completing || values.help || values.version) return null;
  const positionals = values._.slice(1).map(String);
  const [min, max] = command.positionals;
  if (positionals.length < min) throw invalid(usage, hint);
  if (positionals.length > max) throw invalid(`Unexpected argument ${quote(positionals[max])}`, hint);
  return { command, args: new Args(values, positionals) };
}
