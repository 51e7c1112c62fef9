// Finds the objects that stand for hosts in a JSON file, wherever a program has put them.
import { quote } from '../support/checks.js';
import { ErsatzError, messageOf } from '../support/errors.js';
import type { Listing } from './listing.js';
import { isMacCell } from './macs.js';
import { type Field, tableOf } from './records.js';
import type { Table } from './tables.js';
import { titleWords } from './titles.js';
import { asHost, readWords, startsWithAddress } from './words.js';

/** The keys of an address: ours, that of `ip -j neigh`, and the usual others. The first that an object has is used. */
const KEYS = [
  /^ip( ?addr(ess)?)?$/,
  /^(addresses|address|dst)$/,
  /^((last|fixed|local|lan) )?ip(v[46]|s)?( ?addr(ess(es)?)?)?$/,
  /^(target|host|hostname)$/,
];
const MAX_DEPTH = 16;

export const isJson = (text: string): boolean => /^\s*(\{|\[\s*[{"\]])/.test(text);

const isObject = (value: unknown): value is Record<string, unknown> => typeof value === 'object' && value !== null;
const isMac = (value: unknown): boolean => typeof value === 'string' && /[:.-]/.test(value) && isMacCell(value);
const isAddress = (value: unknown): boolean => typeof value === 'string' && startsWithAddress(value);
const has = (item: unknown, test: (value: unknown) => boolean): boolean =>
  (isObject(item) ? Object.values(item).flat() : [item]).some(test);

function targetsIn(item: unknown): string[] {
  if (typeof item === 'string') return [item];
  const fields = Object.entries(item ?? {})
    .filter(([, value]) => value !== null && value !== '')
    .map(([name, value]) => ({ words: titleWords(name), value }));
  const [field] = KEYS.flatMap((key) => fields.filter(({ words }) => key.test(words)));
  const targets = [field?.value].flat().filter((value) => typeof value === 'string');
  return field?.words === 'target' ? targets : targets.map(asHost);
}

/** The hosts in a value: itself, or those of the lists and maps that it only wraps. */
function itemsIn(value: unknown, depth = 0): unknown[] {
  if (!isObject(value) || depth > MAX_DEPTH) return [value];
  if (Array.isArray(value)) return value.flatMap((each) => itemsIn(each, depth + 1));
  const entries = Object.entries(value);
  if (entries.length > 0 && entries.every(([key]) => isMac(key) || isAddress(key)))
    return entries.map(([key, inner]) => ({
      [isMac(key) ? 'mac' : 'ip']: key,
      ...(isObject(inner) && !Array.isArray(inner) ? inner : { [has(inner, isMac) ? 'mac' : 'name']: inner }),
    }));
  if (has(value, isMac)) return [value];
  const children = Object.values(value)
    .filter(isObject)
    .map((child) => ({ isList: Array.isArray(child), items: itemsIn(child, depth + 1) }))
    .filter(({ items }) => items.some((item) => has(item, isMac) || has(item, isAddress)));
  const withMacs = children.filter(({ items }) => items.some((item) => has(item, isMac)));
  if (withMacs.some(({ isList, items }) => isList || items.length > 1)) return withMacs.flatMap(({ items }) => items);
  // One host may have its MAC in one part and its address in another.
  const isWhole =
    targetsIn(value).length > 0 || children.length === 0 || (withMacs.length === 1 && children.length > 1);
  return isWhole ? [value] : children.flatMap(({ items }) => items);
}

/** Reads a file that has one JSON value on each line, or one in all. */
function readItems(text: string, name: string): { line: number; item: unknown }[] {
  const parse = (source: string, line: number) => {
    try {
      return itemsIn(JSON.parse(source)).map((item) => ({ line, item }));
    } catch (cause) {
      throw new ErsatzError('BAD_FILE', `${name}, line ${line}: this is not JSON: ${messageOf(cause)}`, { cause });
    }
  };
  const isOneToALine = /^\s*[{[].*[}\]][ \t]*(\n|$)/.test(text);
  if (!isOneToALine) return parse(text, 1);
  return text.split('\n').flatMap((line, index) => (/^\s*(#|$)/.test(line) ? [] : parse(line.trim(), index + 1)));
}

export function readJson(text: string, name: string, listing: Listing): void {
  for (const { line, item } of readItems(text, name)) {
    const targets = targetsIn(item);
    if (targets.length === 0) listing.warn(line, `${quote(JSON.stringify(item))} has no "ip"`);
    for (const target of targets) {
      const { listed, leftOut } = readWords(line, [target], listing);
      if (listed + leftOut === 0) listing.add(line, target);
    }
  }
}

/** A nested value's key is its path, such as `via.ip`. */
function fieldsOf(value: unknown, key: string, line: number, depth = 0): Field[] {
  if (!isObject(value)) return value === null || value === '' ? [] : [{ line, key, value: String(value) }];
  if (depth > MAX_DEPTH) return [];
  // Our own names, which become what they are in our CSV.
  if (key === 'names' && typeof value.source === 'string')
    return [{ line, key, value: `${value.name} (${value.protocol ?? value.source})` }];
  return Object.entries(value).flatMap(([name, inner]) =>
    fieldsOf(inner, Array.isArray(value) ? key : `${key}${key && '.'}${name}`, line, depth + 1),
  );
}

export const jsonTable = (text: string, name: string): Table =>
  tableOf(readItems(text, name).map(({ line, item }) => fieldsOf(item, '', line)));
