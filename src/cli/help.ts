import type { Argv } from 'yargs';
import yargs from 'yargs/yargs';
import { invalid, quote } from '../support/checks.js';
import { COMMANDS } from './commands/index.js';
import type { Command } from './context.js';
import { COMPLETING, GLOBAL_OPTIONS, LITERALLY } from './options.js';
import { showExamples } from './output/examples.js';
import type { Output } from './output/output.js';

declare const ERSATZ_VERSION: string;

declare module 'yargs' {
  /** In yargs since 17.7, and not yet in its type declarations. */
  interface Argv {
    usageConfiguration(configuration: { 'hide-types': boolean }): this;
  }
}

function createParser(hint: string): Argv {
  return yargs()
    .scriptName('ersatz')
    .detectLocale(false)
    .parserConfiguration(LITERALLY)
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
export async function offerCommands(words: readonly string[], name: string | undefined): Promise<void> {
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

/** One command's help or completions, or the version, as the words ask. */
export async function explainCommand(
  words: readonly string[],
  heading: string,
  command: Command,
  hint: string,
  out: Output,
): Promise<void> {
  const parser = withCommonOptions(createParser(hint).options(command.options));
  const values = await parser.usage(command.about ? `${heading}\n${command.about}` : heading).parseAsync(words);
  if (values.help && words[0] !== COMPLETING) showExamples(out, command.examples);
}
