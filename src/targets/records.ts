// Reads files that give each value with its key, and makes a table of them: a column for each key, a row for each device.
import { quote } from '../support/checks.js';
import { ErsatzError } from '../support/errors.js';
import { SAVE_AS_CSV } from '../support/text.js';
import { holdsMacOrAddress, isMacCell, macsIn } from './macs.js';
import { COMMENT_ABOVE, MAX_COLUMNS, type Table } from './tables.js';
import { isAboutAnother, isMacTitle } from './titles.js';
import { holdsIpv4, startsWithAddress } from './words.js';

export interface Field {
  line: number;
  key: string;
  value: string;
}

/** A line, or one statement of a line such as `host pi { fixed-address 10.0.0.1; }`. */
interface Statement {
  text: string;
  fields: Field[];
}

/** The values of a key that repeats in a record share its cell, each on a line of its own. */
export function tableOf(records: Field[][]): Table {
  const keys = [...new Set(records.flatMap((fields) => fields.map(({ key }) => key)))].slice(0, MAX_COLUMNS);
  const columns = new Map(keys.map((key, column) => [key, column]));
  const rows = records.map((fields) => {
    const cells: string[] = [];
    for (const { key, value } of fields) {
      const column = columns.get(key);
      if (column !== undefined) cells[column] = cells[column] ? `${cells[column]}\n${value}` : value;
    }
    const own = fields.find(({ value }) => holdsMacOrAddress(value)) ?? fields[0];
    return { line: own?.line ?? 1, cells: Array.from(cells, (cell) => cell ?? '') };
  });
  return { above: [], header: { line: rows[0]?.line ?? 1, cells: keys }, rows, isKeyed: true };
}

const ENTITIES: Record<string, string> = { amp: '&', lt: '<', gt: '>', quot: '"', apos: "'" };

const unescapeXml = (text: string): string =>
  text.replace(/&(?:#(\d{1,6}|x[\da-f]{1,5})|(\w+));/gi, (whole, code?: string, name = '') =>
    code ? String.fromCodePoint(Number(`0${code}`)) : (ENTITIES[name] ?? whole),
  );

const unquote = (text: string): string => text.trim().replace(/^(["'])(.*)\1$/, '$2');

/** `<key>value` and attributes. Unless an element has the MAC, its name says what its attributes are about. */
function xmlPairs(text: string): string[][] {
  const [, element = '', attributes = '', content = ''] = /^<([\w:-]+)([^>]*)>(.*)/s.exec(text) ?? [];
  const prefix = macsIn(attributes).length > 0 ? '' : `${element} `;
  const pairs = [...attributes.matchAll(/\s([\w:-]+)=("[^"]*"|'[^']*')/g)];
  return [[element, content.trim()], ...pairs.map(([, key, value = '']) => [prefix + key, unquote(value)])].map(
    (pair) => pair.map(unescapeXml),
  );
}

/** `key=value` several times, `key: value`, `key = value` or `key value`. */
function textPairs(statement: string): string[][] {
  const text = statement.replace(/^\s*(- |option |list |set )?/, '').replace(/\s*[;{}]$/, '');
  const [, comment] = COMMENT_ABOVE.exec(text) ?? [];
  if (comment) return [['comment', comment]];
  const assigned = [...text.matchAll(/(?<![\w-])([\w-]+)=("[^"]*"|'[^']*'|[^\s,]*)/g)];
  if (assigned.length > 1) return assigned.map(([, key = '', value = '']) => [key, unquote(value)]);
  const [, before, name = '', address = ''] = /^(.+) (\S+) \(([\da-f.:]+)\)$/.exec(text) ?? [];
  if (before && startsWithAddress(address))
    return [
      [before, address],
      ['DNS name', name],
    ];
  const [, key, value = ''] = /^([^=:"']+)(?:=|:\s|:$)(.*)/.exec(text) ?? [];
  if (key && !holdsMacOrAddress(key)) return [[key.replace(/[ .]+$/, ''), unquote(value)]];
  const words = text.trim().split(/\s+/);
  const at = Math.max(1, words.slice(0, 8).findIndex(holdsMacOrAddress));
  return [[words.slice(0, at).join(' '), unquote(words.slice(at).join(' '))]];
}

function statementsIn(text: string): Statement[] {
  const isXml = /^\s*</.test(text);
  const statements: Statement[] = [];
  let continued = '';
  const lines = text.replace(/<!\[CDATA\[|\]\]>/g, '').split('\n');
  for (const [index, written] of lines.entries()) {
    const whole = continued ? continued + written.trimStart() : written;
    continued = whole.endsWith('\\') ? whole.slice(0, -1) : '';
    if (continued || /^\s*#/.test(whole)) continue;
    const parts = isXml
      ? whole.trim().split(/(?=<)/)
      : (/[{};]\s*(#.*)?$/.test(whole) && whole.match(/(?:"(?:\\.|[^"\\])*"|[^;{}#])+[;{}]?|\}|#.*/g)) || [whole];
    for (const part of parts.filter((each) => !each.startsWith('#'))) {
      const pairs = (isXml ? xmlPairs(part) : textPairs(part)).filter(([, value]) => value);
      // nmap gives both kinds of address the same key.
      const keyOf = (key = '', value = ''): string => (/^addr(ess)?$/.test(key) && isMacCell(value) ? 'MAC' : key);
      const fields = pairs.map(([key, value = '']) => ({ line: index + 1, key: keyOf(key, value), value }));
      statements.push({ text: part, fields });
    }
  }
  return statements;
}

/** What may start a record, the surest first: a brace, an item of a list, a line at the margin, a blank line. */
const STARTS = [/[{}]$/, /^\s*- /, /^\S/, /^\s*$/, /^ *\d+ /];
const MAX_FIRST_WORDS = 32;

const firstWord = ({ text }: Statement): string => /^\s*(<?[\w-]*)/.exec(text)?.[1] ?? '';
const isMacField = ({ key, value }: Field): boolean => isMacCell(value) && isMacTitle(key);
const isAddressField = (field: Field): boolean => startsWithAddress(field.value) && !isAboutAnother(field.key);

/** The records, if each has at most one MAC and one IPv4 address under a key, and some pair a MAC with more. */
function splitAt(statements: Statement[], starts: (each: Statement) => boolean, partner: (field: Field) => boolean) {
  const records: Field[][] = [[]];
  for (const statement of statements) {
    if (starts(statement)) records.push([]);
    records.at(-1)?.push(...statement.fields);
  }
  const isOneDevice = (fields: Field[]): boolean => {
    const values = new Map<string, string>();
    const telling = fields.filter((field) => isMacField(field) || (holdsIpv4(field.value) && isAddressField(field)));
    for (const { key, value } of telling) values.set(key, value);
    return telling.every(({ key, value }) => values.get(key) === value);
  };
  const withMac = records.filter((fields) => fields.some(isMacField));
  if (!withMac.some((fields) => fields.some(partner)) || !withMac.every(isOneDevice)) return null;
  return records.filter((fields) => fields.some((field) => isMacField(field) || isAddressField(field)));
}

/** Whether most MACs stand after a key that says so, as in `mac: …`, `<mac>…` or `hardware ethernet …;`. */
function hasKeys(text: string): boolean {
  const lines = text.split('\n', 5000).filter((line) => !/^\s*#/.test(line) && macsIn(line).length > 0);
  const keyed = statementsIn((/^\s*</.test(text) ? '<>\n' : '') + lines.join('\n')).filter(
    ({ text, fields }) => fields.some(isMacField) && (fields.length > 1 || !holdsIpv4(text)),
  );
  return keyed.length * 2 >= lines.length && keyed.length > 0;
}

/** Null if nothing shows where one device's record ends and the next begins. */
function readRecords(text: string): Table | null {
  const statements = statementsIn(text);
  const hasAddresses = statements.some(({ fields }) => fields.some(isAddressField));
  const partner = hasAddresses ? isAddressField : (field: Field) => !isMacField(field);
  const words = [...new Set(statements.map(firstWord))].slice(0, MAX_FIRST_WORDS);
  const patterns = STARTS.filter((start) => statements.some(({ text }) => start.test(text)));
  for (const way of [...patterns, ...words]) {
    const starts = (each: Statement) => (typeof way === 'string' ? firstWord(each) === way : way.test(each.text));
    const records = splitAt(statements, starts, partner);
    if (records) return tableOf(records);
  }
  return null;
}

/** Null for a file that is not made of records. If such a file is XML or HTML, it is refused. */
export function keyedTable(text: string, name: string): Table | null {
  const table = hasKeys(text) ? readRecords(text) : null;
  if (table || !/^\s*<(\?xml|!doctype|html|table)/i.test(text)) return table;
  throw new ErsatzError('BAD_FILE', `${quote(name)} is XML or HTML, not a list`, { hint: SAVE_AS_CSV });
}
