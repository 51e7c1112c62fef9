// Decides what each column of an imported table holds: by its title where that helps, and otherwise by its cells.
import { fold } from '../../support/fold.js';
import { roleOf } from '../../targets/columns.js';
import { isMacCell, isMistypedMac, macsIn } from '../../targets/macs.js';
import type { Table } from '../../targets/tables.js';
import { isAboutAnother, isMacTitle, titleWords } from '../../targets/titles.js';
import { isMask, startsWithAddress } from '../../targets/words.js';
import type { NameVendor } from '../../vendors/index.js';

export type Field = 'mac' | 'addresses' | 'name' | 'names' | 'label' | 'model' | 'firstSeen' | 'lastSeen';

export interface Column {
  index: number;
  /** Empty in a file without titles. */
  title: string;
  words: string;
  /** Its cells that are not blank. */
  cells: string[];
}

export type Columns = Record<Field, Column[]> & { leftOut: Column[]; isFromDhcp: boolean };

const TITLES = {
  name: /\b(host ?names?|fqdn|(dns|netbios|computer) ?name|rechnername|nom d'hote)\b|^(host|dns|computer)$/,
  model: /^(device )?(model+e?|modelo)$/,
  firstSeen: /^first ?(seen|connected)\b/,
  lastSeen: /^(last ?(seen|active|activity|online|query)|cltt)\b/,
};
/** The owner's own words. The first of these that a table has is the label. */
const LABEL_TITLES = [
  /^(label|alias|nickname|(friendly|custom|display|dev) ?name)$/,
  /^((device|client|asset|gerate) ?)?(name|nom|nombre|nome|naam|navn|namn|nazwa|nazev|имя|название|名前|名称)$/,
  /^(device|client|asset|gerat|bezeichnung|appareil|equipo|dispositivo|apparaat|устроиство)$/,
  /^(descr(iption)?|comments?|notes?|remarks?|beschreibung|kommentar|bemerkung)$/,
];
/** Text under these is not a device's name, though nothing in it says so. */
const NOT_A_NAME =
  /\b(stat(us|e|o)|t[iy]p[eo]?|kind|flags?|protocol|i(nter)?face|ports?|vlan|ssid|vendor|manufacturer|hersteller|room|raum|location|standort|site|owner|user|serial|server|lease|expir\w*|os)\b/;
/** Only our own CSV, JSON and table have these together. */
const OUR_TITLES = [['addresses', 'macKind'], ['addresses', 'locallyAdministered'], ['OTHER ADDRESSES']];
/** What our own output has that follows from the rest, or that only a scan can tell. */
const DERIVED = /^(name|vendor( class)?|mac kind|locally administered|interface|status|network)$/;

const INTERFACE = /^((eth|ether|wlan|en|em|igb|bond|br|vlan|docker|vmbr)\d+(\.\d+)?|(en|wl)[opsx]\d\w*|br-\w+)$/;
const EPOCH = /^(0|\d[\d,. e+]{8,})$/i;
const DOTTED_NAME = /^[\w-]+(\.[\w-]+)*\.[a-z]{2,}\.?$/;

/** What people and programs write in a cell that has no value. */
export const isBlank = (cell: string): boolean =>
  /^[[(<]?([-–—*?]*|n\/[as]|none|null|nil|unknown|incomplete|tb[acd]|#n\/a)[\])>]?$/i.test(cell);

/** A time without a year, such as `5m32s`, counts from when the file was written, which we cannot know. */
export const hasYear = (cell: string): boolean => /\d,?\d{3}|\d([/.-])\w+\1\d\d/.test(cell);

/** Words that could be a name, unlike a measurement, a time, an ID, an interface or a remark in brackets. */
const isText = (cell: string): boolean =>
  /[\p{L}\p{Extended_Pictographic}\ufffd]/u.test(cell) &&
  !/^([\d.,]+ ?[a-z]{1,3} ?)+$|^[\da-f]+:|^\d{4}-\d\d|^[([].*[)\]]$/.test(cell) &&
  !/^(true|false|yes|no|dhcp|static|dynamic|infinite|present|away|(set|tag|id):.*)$/i.test(cell) &&
  !(INTERFACE.test(cell) || isMacCell(cell) || startsWithAddress(cell));

const mostly = ({ cells }: Column, test: (cell: string) => boolean): boolean =>
  cells.filter(test).length * 2 > cells.length;

const firstOf = (...choices: Column[][]): Column[] => choices.find(({ length }) => length > 0) ?? [];

function macColumns(columns: Column[]): Column[] {
  const isMac = (cell: string): boolean => isMacCell(cell) || isMistypedMac(cell);
  const all = columns.filter(({ words, cells }) => cells.some(isMac) && !isAboutAnother(words));
  return firstOf(
    all.filter(
      ({ title, words }) => !/client ?id/.test(words) && (isMacTitle(title) || /^(w?lan|wi ?fi)$/.test(words)),
    ),
    // Twelve digits alone may be a serial number.
    all.filter(({ cells }) => cells.some((cell) => /[:.-]/.test(cell) && isMac(cell))).slice(0, 1),
    all.slice(0, 1),
  );
}

function addressColumns(columns: Column[]): Column[] {
  const isAddress = (cell: string): boolean =>
    startsWithAddress(cell.replace(/^\W/, '').replace(/^:/, '::')) && !isMask(cell);
  const all = columns.filter(
    ({ title, cells }) => cells.some(isAddress) && !/about|mask|network/.test(`${roleOf(title)}`),
  );
  const own = all.filter(({ words }) => !isAboutAnother(words));
  const titled = own.filter(({ title, words }) => roleOf(title) === 'address' || /\badd?r/.test(words));
  // Of several with unknown titles, a later one is more likely the gateway than a second address of that family.
  const first = (isIpv6: boolean) => own.find(({ cells }) => cells.find(isAddress)?.includes(':') === isIpv6) ?? [];
  return firstOf(
    titled,
    [first(false), first(true)].flat(),
    all.filter(({ words }) => /\bip\b/.test(words)).slice(0, 1),
  );
}

/** Scanners put the MAC's vendor after it, where a person would put a name. */
function isVendorColumn({ index }: Column, { rows }: Table, mac: Column, nameVendor: NameVendor): boolean {
  const letters = (text: string): string => fold(text).replace(/\W/g, '').slice(0, 14);
  const isVendor = ({ cells }: Table['header']): boolean => {
    const { vendor } = nameVendor(macsIn(cells[mac.index] ?? '')[0] ?? null);
    return /^\(|^unknown/i.test(cells[index] ?? '') || (!!vendor && letters(vendor) === letters(cells[index] ?? ''));
  };
  const filled = rows.slice(0, 100).filter(({ cells }) => cells[index]);
  return index > mac.index && filled.filter(isVendor).length * 2 > filled.length;
}

/** A file without titles. A time in seconds, or a word such as `lladdr`, shows that a program wrote it. */
function untitled(columns: Column[], texts: Column[], mac: Column, hasAddresses: boolean): Partial<Columns> | null {
  const time = columns.find(
    ({ index, cells }) =>
      index === (mac.index === 0 ? 2 : 0) &&
      cells.some((cell) => EPOCH.test(cell)) &&
      !cells.some((cell) => /^[1-9]\d{0,4}$/.test(cell)),
  );
  const [text] = texts;
  if (time && hasAddresses) {
    // dnsmasq starts with the lease's end, which says nothing of when the device was there. arpwatch's time comes later.
    const isLease = time.index < mac.index;
    // Its leases of IPv6 have no MAC, only a client ID after the name.
    if (isLease && mac.index > time.index + 3) return null;
    return {
      name: texts.filter((column) => column !== time).slice(0, 1),
      lastSeen: isLease ? [] : [time],
      isFromDhcp: isLease,
    };
  }
  const before = columns.find(({ index }) => index === mac.index - 1);
  if (before?.cells.every((cell) => /(^| )(lladdr|at|ether)$/.test(cell)))
    return { name: text?.index === 0 ? [text] : [] };
  const name = texts.filter(({ cells }) => hasAddresses && cells.some((cell) => DOTTED_NAME.test(cell))).slice(0, 1);
  return { name, label: texts.filter((column) => column !== name[0]).slice(0, 1) };
}

function titled(columns: Column[], texts: Column[], mayGuess: boolean): Partial<Columns> {
  const under = (pattern: RegExp, among = columns) => among.filter(({ words }) => pattern.test(words)).slice(0, 1);
  const isHost = (column: Column): boolean =>
    column.cells.some(isText) &&
    !/vendor/.test(column.words) &&
    (column.words !== 'host' || mostly(column, (cell) => !cell.includes(' ')));
  const isName = (column: Column): boolean => !mostly(column, (cell) => INTERFACE.test(cell));
  const host = under(TITLES.name, columns.filter(isHost));
  const [label, name = [], ...others] = LABEL_TITLES.map((pattern) => under(pattern, columns.filter(isName)));
  const isHostName = label?.length || name[0]?.cells.every((cell) => DOTTED_NAME.test(cell) || startsWithAddress(cell));
  const isUnknown = ({ words }: Column): boolean =>
    ![NOT_A_NAME, ...Object.values(TITLES)].some((each) => each.test(words));
  const dated = columns.filter(({ cells }) => cells.some(hasYear));
  const guessed = texts.filter((each) => isUnknown(each) && new Set(each.cells).size * 4 >= each.cells.length * 3);
  return {
    name: firstOf(host, isHostName ? name : []),
    label: firstOf(
      label ?? [],
      isHostName ? [] : name,
      ...others,
      mayGuess && !host[0] && !name[0] ? guessed.slice(0, 1) : [],
    ),
    model: under(TITLES.model),
    firstSeen: under(TITLES.firstSeen, dated),
    lastSeen: under(TITLES.lastSeen, dated),
  };
}

/** In a list of servers, "Server MAC" and "Server IP" are the row's own. Returns that word, if all such titles have it. */
function subjectOf(titles: string[]): string {
  const telling = titles.filter((title) => isMacTitle(title) || roleOf(title) === 'address').map(titleWords);
  return (
    ['server', 'switch', 'ap'].find(
      (word) => telling.length > 1 && telling.every((each) => each.startsWith(`${word} `)),
    ) ?? ''
  );
}

/** Null if no column has the devices' MACs. */
export function columnsOf(table: Table, nameVendor: NameVendor): Columns | null {
  const subject = subjectOf(table.header.cells);
  const columns = table.header.cells
    .map((title, index) => {
      const cells = table.rows.map((row) => row.cells[index] ?? '').filter((cell) => !isBlank(cell));
      return { index, title, words: fold(titleWords(title)).replace(subject, '').trim(), cells };
    })
    .filter(({ cells }) => cells.length > 0);
  const [mac, addresses] = [macColumns(columns), addressColumns(columns)];
  const [firstMac] = mac;
  if (!firstMac) return null;
  const rest = columns.filter((each) => !mac.includes(each) && !addresses.includes(each));
  const own = rest.filter(({ words }) => !isAboutAnother(words) || words === 'dns');
  const texts = own.filter((each) => mostly(each, isText) && !isVendorColumn(each, table, firstMac, nameVendor));
  const having = (words: string): Column[] => rest.filter((each) => each.words === words);
  const names = having('names').filter(({ cells }) => cells.every((cell) => cell.endsWith(')')));
  const isOurs = names.length > 0 || OUR_TITLES.some((all) => all.every((title) => table.header.cells.includes(title)));
  const chosen = table.header.cells.some(Boolean)
    ? titled(own, texts, !table.isKeyed)
    : untitled(rest, texts, firstMac, addresses.length > 0);
  if (!chosen) return null;
  const fields = { mac, addresses, name: [], names: [], label: [], model: [], firstSeen: [], lastSeen: [], ...chosen };
  if (isOurs) Object.assign(fields, { names, name: names[0] ? [] : having('name'), label: having('label') });
  const used = new Set<unknown>(Object.values(fields).flat());
  const leftOut = rest.filter((each) => !used.has(each) && !(isOurs && DERIVED.test(each.words)));
  const isFromDhcp = columns.some(({ words }) => /lease|dhcp|client|expir|hardware ethernet|^server$/.test(words));
  return { isFromDhcp, ...fields, leftOut };
}
