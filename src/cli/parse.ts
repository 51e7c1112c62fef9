import yargs from 'yargs/yargs';
import { invalid, quote } from '../support/checks.js';
import { Args } from './args.js';
import type { Command } from './command.js';
import { COMMANDS } from './commands/index.js';
import { GLOBAL_OPTIONS } from './options.js';

declare const ERSATZ_VERSION: string;

/** yargs reads `-Ieth0` as five flags, and `-W500ms` likewise; getopt users expect a flag and its value. */
function detachValues(words: readonly string[], command: Command | undefined): string[] {
  const letters = Object.values(command?.options ?? {}).flatMap((option) =>
    option.requiresArg ? (option.alias ?? []) : [],
  );
  const end = words.includes('--') ? words.indexOf('--') : words.length;
  return words.flatMap((word, index) => {
    const at = index < end && /^-[^-]/.test(word) ? [...word].findIndex((letter) => letters.includes(letter)) : -1;
    return at > 0 && /^[^=]/.test(word.slice(at + 1)) ? [word.slice(0, at + 1), word.slice(at + 1)] : [word];
  });
}

/** Null when yargs has dealt with the request itself: help, the version or completion. */
export async function parseCommandLine(words: readonly string[]): Promise<{ command: Command; args: Args } | null> {
  const name = words.find((word) => !word.startsWith('-') && word !== 'ersatz' && word !== 'help') ?? '';
  const command = Object.hasOwn(COMMANDS, name) ? (await COMMANDS[name]?.load())?.command : undefined;
  const hint = `See \`ersatz ${command ? `${name} ` : ''}--help\`.`;
  const parser = yargs()
    .scriptName('ersatz')
    .locale('en')
    .parserConfiguration({
      'boolean-negation': false,
      'camel-case-expansion': false,
      'dot-notation': false,
      'parse-numbers': false,
      'parse-positional-numbers': false,
    })
    .usage('Usage: ersatz <command> [options]')
    .options(GLOBAL_OPTIONS)
    .version(ERSATZ_VERSION)
    .alias('help', 'h')
    .completion('completion', 'Print the completion script for bash or zsh')
    .recommendCommands()
    .strictOptions()
    .exitProcess(false)
    .fail((message, error) => {
      throw message ? invalid(message, hint) : error;
    });
  for (const [each, { summary }] of Object.entries(COMMANDS)) {
    parser.command(each, summary, (builder) => {
      if (each !== name || !command) return builder;
      return builder
        .usage(`Usage: ersatz ${name} ${command.usage}\n\n${summary}.`)
        .options(command.options)
        .example(command.examples.map(([text, meaning]) => [text, meaning]));
    });
  }
  if (!command) {
    parser
      .example('ersatz arp 192.168.1.254', 'Who has this address?')
      .example('ersatz scan', 'Who is on my network?')
      .epilogue('Exit codes: 0 answered, 1 no answer, 2 bad usage or input, 3 the environment.');
  }

  const completing = words.includes('--get-yargs-completions');
  const values = await parser.parseAsync(
    words.length === 0 ? ['--help'] : completing ? words : detachValues(words, command),
  );
  if (
    completing ||
    values.help ||
    values.version ||
    (words.at(-1) === 'help' && values._.at(-1) !== 'help') ||
    name === 'completion'
  )
    return null;
  if (!command) throw invalid(name ? `There is no command ${quote(name)}` : 'Name a command', hint);
  const positionals = values._.slice(1).map(String);
  const [min, max] = command.positionals;
  if (positionals.length < min) throw invalid(`Usage: ersatz ${name} ${command.usage}`, hint);
  if (positionals.length > max) throw invalid(`Unexpected argument ${quote(positionals[max])}`, hint);
  return { command, args: new Args(values, positionals) };
}
