import { parseArgs } from 'node:util';
import { invalid } from '../support/checks.js';
import { type Flags, spellings } from './options.js';

export interface ParsedWords {
  /** By each flag's name: true for a switch, and otherwise every value that it was given, as text. */
  values: Record<string, true | string[]>;
  positionals: string[];
  /** The flags that `options` lacks, without their hyphens. */
  unknown: string[];
}

/** Such a word starts with a hyphen, but can only be text, as in a label. */
const NOT_A_FLAG = /^(-(\d+|\d*\.\d+)|-{3,})$/;

/** Reads flags as getopt does, and also takes `-c=5` and `--c 5`. */
export function parseFlags(words: string[], options: Flags, hint: string): ParsedWords {
  const names = new Map(Object.entries(options).flatMap((entry) => spellings(entry).map((each) => [each, entry[0]])));
  const typeOf = (name = '') => (options[name]?.value ? ('string' as const) : ('boolean' as const));
  const types = Object.fromEntries([...names].map(([spelling, name]) => [spelling, { type: typeOf(name) }]));
  const { tokens } = parseArgs({ args: words, options: types, strict: false, tokens: true });
  const values: ParsedWords['values'] = {};
  const positionals = new Map<number, string>();
  const unknown = new Set<string>();
  for (const [at, token] of tokens.entries()) {
    const [word = '', next = ''] = words.slice(token.index, token.index + 2);
    if (token.kind === 'positional') positionals.set(token.index, word);
    if (token.kind !== 'option') continue;
    const { rawName, value, inlineValue } = token;
    const name = names.get(token.name);
    if (NOT_A_FLAG.test(word) && !names.has(word.slice(1))) positionals.set(token.index, word);
    else if (name === undefined) unknown.add(token.name);
    else if (typeOf(name) === 'boolean') {
      // `--dry-run=0` and `-N false` are refused, because either reading of them could do harm.
      const following = tokens[at + 1];
      const afterFlag = following?.kind === 'option' ? following.name : next;
      if (value !== undefined || /^(=|true|false)$/.test(afterFlag)) throw invalid(`${rawName} takes no value`, hint);
      values[name] = true;
    } else if (value !== undefined && (inlineValue || !/^-[^\d.]/.test(value))) {
      const text = inlineValue && !rawName.startsWith('--') ? value.replace(/^=/, '') : value;
      values[name] = [...(Array.isArray(values[name]) ? values[name] : []), text];
    } else if (words.includes('--help') || words.includes('-h')) values.help = true;
    else throw invalid(`Not enough arguments following: ${token.name}`, hint);
  }
  return { values, positionals: [...positionals.values()], unknown: [...unknown] };
}
