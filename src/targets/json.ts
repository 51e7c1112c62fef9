import { quote } from '../support/checks.js';
import { ErsatzError, messageOf } from '../support/errors.js';
import type { Listing } from './listing.js';
import { readWords } from './words.js';

/** Ours, that of `ip -j neigh`, and the usual others. The first that an object has is used. */
const KEYS = [/^ip([_-]?addr(ess)?)?$/i, /^(addresses|address|dst)$/i, /^(target|host|hostname)$/i];

export const isJson = (text: string): boolean => /^\s*(\{|\[\s*[{"\]])/.test(text);

function targetsIn(item: unknown): string[] {
  if (typeof item === 'string') return [item];
  const fields = Object.entries(item ?? {}).filter(([, value]) => value !== null && value !== '');
  const [values = []] = KEYS.flatMap((key) => fields.filter(([name]) => key.test(name)).map(([, value]) => [value]));
  return values.flat().filter((value) => typeof value === 'string');
}

function parseValues(text: string, name: string): { line: number; value: unknown }[] {
  const parse = (source: string, line: number) => {
    try {
      return { line, value: JSON.parse(source) };
    } catch (cause) {
      throw new ErsatzError('BAD_FILE', `${name}, line ${line}: this is not JSON: ${messageOf(cause)}`, { cause });
    }
  };
  const isOneToALine = /^\s*[{[].*[}\]][ \t]*(\n|$)/.test(text);
  if (!isOneToALine) return [parse(text, 1)];
  return text.split('\n').flatMap((line, index) => (/^\s*(#|$)/.test(line) ? [] : parse(line.trim(), index + 1)));
}

/** One value on each line, or one in all. A value is an object, or a list of objects or strings. */
export function readJson(text: string, name: string, listing: Listing): void {
  for (const { line, value } of parseValues(text, name)) {
    for (const item of [value].flat()) {
      const targets = targetsIn(item);
      if (targets.length === 0) listing.warn(line, `${quote(JSON.stringify(item))} has no "ip"`);
      for (const target of targets) if (readWords(line, [target], listing) === 0) listing.add(line, target);
    }
  }
}
