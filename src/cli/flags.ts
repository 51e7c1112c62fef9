// Reads flags as getopt does. Node's `parseArgs` has no aliases, and loading it adds a millisecond to every start.
import { invalid } from '../support/checks.js';
import { type Flag, type Flags, spellings } from './options.js';

/** The flags in a word, each with its attached value. In a group such as `-4qIeth0`, the first to take one has the rest. */
function flagsIn(word: string, takesValue: (letter: string) => boolean): [spelling: string, value?: string][] {
  const [, long, value] = /^--([^-=][^=]*)(?:=(.*))?$/s.exec(word) ?? [];
  if (long) return [[long, value]];
  const [, letter, rest] = /^-([^-])(.*)/s.exec(word) ?? [];
  if (!letter) return [];
  if (!rest) return [[letter]];
  if (takesValue(letter) || /^[=-]/.test(rest)) return [[letter, rest.replace(/^=/, '')]];
  return [[letter], ...flagsIn(`-${rest}`, takesValue)];
}

/** Gives each flag's values as text, by its name. `lacking` is a flag that has not been given its value. */
export function parseFlags(words: readonly string[], options: Flags, hint: string) {
  const names = new Map(Object.entries(options).flatMap((entry) => spellings(entry).map((each) => [each, entry[0]])));
  const takesValue = (spelling: string): boolean => options[names.get(spelling) ?? '']?.value !== undefined;
  const values: Record<string, string[]> = {};
  const positionals: string[] = [];
  const unknown = new Set<string>();
  let lacking: { spelling: string; flag?: Flag } | undefined;
  const end = words.includes('--') ? words.indexOf('--') : words.length;
  for (let at = 0; at < end; at++) {
    const [word = '', next = ''] = words.slice(at, at + 2);
    // A negative number is text, as in a label.
    const flags = /^-[\d.]+$/.test(word) && !names.has(word.slice(1)) ? [] : flagsIn(word, takesValue);
    if (flags.length === 0) positionals.push(word);
    for (const [spelling, attached] of flags) {
      const name = names.get(spelling);
      if (name === undefined) unknown.add(spelling);
      else if (takesValue(spelling)) {
        const value = attached ?? (/^-\D/.test(next) ? undefined : words[++at]);
        if (value === undefined) lacking = { spelling, flag: options[name] };
        else values[name] = [...(values[name] ?? []), value];
      } else if (attached === undefined && !(word.endsWith(spelling) && /^(true|false)$/.test(next))) values[name] = [];
      // `--dry-run=0` and `-N false` are refused, because either reading of them could do harm.
      else throw invalid(`${word.startsWith('--') ? '--' : '-'}${spelling} takes no value`, hint);
    }
  }
  return { values, positionals: positionals.concat(words.slice(end + 1)), unknown: [...unknown], lacking };
}
