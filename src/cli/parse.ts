import { invalid, quote } from '../support/checks.js';
import { Args } from './args.js';
import { COMMANDS } from './commands/index.js';
import { allOptions, type Command } from './context.js';
import { parseFlags } from './flags.js';
import { COMMON_OPTIONS, type Flags, spellings } from './options.js';
import type { Output } from './output/output.js';

declare const ERSATZ_VERSION: string;

/** What completion scripts pass first. The second is in scripts that users have saved, and wants no descriptions. */
const COMPLETING = ['--complete', '--get-yargs-completions'];

async function suggest(word: string, known: readonly string[], hint: string): Promise<string> {
  const meant = (await import('./help/suggest.js')).closest(word, known);
  return meant ? `Did you mean ${meant}?` : hint;
}

async function refuseUnknownFlags(unknown: string[], words: readonly string[], options: Flags, hint: string) {
  if (unknown.length === 0) return;
  const known = Object.entries(options).flatMap(spellings);
  const long = known.filter((name) => name.length > 1).map((name) => `--${name}`);
  const withOneHyphen = words.map((word) => `-${word}`).find((word) => long.includes(word));
  throw invalid(
    `Unknown argument${unknown.length > 1 ? 's' : ''}: ${unknown.join(', ')}`,
    await suggest(withOneHyphen ?? `--${unknown[0]}`, long, hint),
  );
}

const hintFor = (path: readonly string[]): string => `See \`${['ersatz', ...path].join(' ')} --help\`.`;

/** A flag that belongs to another form of the command would be ignored, so it is refused. */
function refuseFlagsOfSiblings(values: object, parent: Command, path: readonly string[]): void {
  const { subcommands = {} } = parent;
  const { options } = subcommands[path[1] ?? ''] ?? parent;
  const stray = Object.keys(allOptions(parent)).find((flag) => flag in values && !(flag in options));
  if (stray === undefined) return;
  const owner = Object.entries(subcommands).find(([, each]) => stray in each.options)?.[0];
  const elsewhere = owner ? `It would go with \`${path[0]} ${owner}\`. ` : '';
  throw invalid(`--${stray} does not go with \`${path.join(' ')}\``, elsewhere + hintFor(path));
}

/** Finds the command and the subcommand that the words name, and sorts the rest by their flags. */
async function readCommandLine(typed: readonly string[]) {
  // A word after a flag may be the flag's value.
  const name = typed.find(
    (word, at) => !word.startsWith('-') && (Object.hasOwn(COMMANDS, word) || !typed[at - 1]?.startsWith('-')),
  );
  const parent = name !== undefined && Object.hasOwn(COMMANDS, name) ? (await COMMANDS[name]?.load())?.command : null;
  const path = name !== undefined && parent ? [name] : [];
  const options = { ...COMMON_OPTIONS, ...(parent && allOptions(parent)) };
  const { positionals, ...flags } = parseFlags(parent?.respell?.(typed) ?? typed, options, hintFor(path));
  const [, second = ''] = positionals;
  if (Object.hasOwn(parent?.subcommands ?? {}, second)) path.push(second);
  return { name, parent, path, options, positionals: positionals.slice(path.length), ...flags };
}

/** The command to run and its arguments. Null when the request was for help, the version or completion. */
export async function parseCommandLine(
  given: readonly string[],
  out: Output,
): Promise<{ command: Command; args: Args } | null> {
  if (COMPLETING.includes(given[0] ?? '')) {
    // The program's name follows, then the words so far, and the unfinished one. bash makes a word of `=`.
    const soFar = await readCommandLine(given.slice(2, -1).filter((word) => word !== '=' && word !== 'help'));
    const offers = await (await import('./help/complete.js')).complete(soFar, given.at(-1) ?? '');
    for (const [word, meaning] of offers) out.line(word, meaning && given[0] === COMPLETING[0] ? `  ${meaning}` : '');
    return null;
  }
  const spelled = given.map((word) => (word === '/?' ? '--help' : word));
  const asksForHelp = spelled[0] === 'help' || (spelled.length === 2 && spelled[1] === 'help');
  const typed = asksForHelp ? [...spelled.toSpliced(spelled.indexOf('help'), 1), '--help'] : spelled;
  const { name, parent, path, options, values, positionals, unknown, lacking } = await readCommandLine(typed);
  if (values.help || values.version || typed.length === 0) {
    if (values.version && !values.help) out.line(ERSATZ_VERSION);
    else await (await import('./help/show.js')).showHelp(out, path);
    return null;
  }
  const hint = hintFor(path);
  if (lacking) throw invalid(`Not enough arguments following: ${lacking.spelling}`, hint);
  // After an unknown flag, a word may be that flag's value.
  const word = name ?? (unknown.length === 0 ? positionals[0] : undefined);
  if (!parent && word !== undefined)
    throw invalid(`There is no command ${quote(word)}`, await suggest(word, [...Object.keys(COMMANDS), 'help'], hint));
  if (parent) refuseFlagsOfSiblings(values, parent, path);
  await refuseUnknownFlags(unknown, typed, options, hint);
  if (!parent) throw invalid('Name a command', hint);
  const command = parent.subcommands?.[path[1] ?? ''] ?? parent;
  const [min, max] = command.positionals ?? [0, 0];
  if (positionals.length < min) throw invalid(`Usage: ersatz ${path.join(' ')} ${command.usage}`, hint);
  if (positionals.length > max) throw invalid(`Unexpected argument ${quote(positionals[max])}`, hint);
  return { command, args: new Args(values, positionals) };
}
