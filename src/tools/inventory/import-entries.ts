// Reads the devices in a file, and says what it leaves out.
import { formatIp, isHostIp, parseIp } from '../../packets/ip.js';
import { formatMac, isNeighborMac, isUnicastMac } from '../../packets/mac.js';
import { invalid, quote } from '../../support/checks.js';
import type { Row } from '../../support/csv.js';
import { deviceTables } from '../../targets/device-tables.js';
import { isGarbled } from '../../targets/encoding.js';
import { atOrigin } from '../../targets/listing.js';
import { holdsMacOrAddress, isMistypedMac, macsIn } from '../../targets/macs.js';
import type { Table } from '../../targets/tables.js';
import { holdsAddress, isMask, isPlaceholder, startsWithAddress } from '../../targets/words.js';
import type { NameVendor } from '../../vendors/index.js';
import { type DeviceName, deviceName, NAME_SOURCES, type NameProtocol } from '../names/index.js';
import { type Column, type Columns, columnsOf, type Field, hasYear, isBlank } from './import-columns.js';
import { parsePeriod } from './time.js';
import { isDayFirst, parseTypedTime } from './typed-time.js';

/** What one row of a file says of a device. Times are since 1970. */
export interface Entry {
  line: number;
  mac: string;
  addresses: string[];
  names: DeviceName[];
  label?: string;
  model?: string;
  firstMs?: number;
  lastMs?: number;
}

type Warn = (message: string) => void;

const FIELDS: Field[] = ['mac', 'addresses', 'name', 'names', 'label', 'model', 'firstSeen', 'lastSeen'];
const MAX_TEXT = 255;
const MAX_NAMES = 16;
const MAX_COLUMNS_NAMED = 100;
const SOURCED_NAME = new RegExp(`(.{1,${MAX_TEXT}}?) \\((${NAME_SOURCES.join('|')})\\)(?:; |\n|$)`, 'gsy');
export const ENCODING_HINT = 'Save the file as UTF-8, or name its encoding with --encoding.';

/** The apostrophe is how our CSV keeps a cell from being a formula. */
function cellIn({ cells }: Row, column?: Column): string {
  const cell = (cells[column?.index ?? -1] ?? '').replaceAll('\0', '').replace(/^'(?=\s*[=+\-@＝＋－＠])/, '');
  return isBlank(cell) ? '' : cell;
}

function addressesIn(cell: string): string[] {
  return cell.split(/[\s,;()[\]"'`=]+/).flatMap((word) => {
    // Sheets pad octets with zeros, so that they sort.
    const ip = parseIp(word.replace(/[%/].*/, '').replace(/(?<=^|\.)0+(?=\d+(\.|$))/g, ''));
    if (ip === null && (startsWithAddress(word) || /^\d+\.\d+\.\d+$/.test(word)))
      throw invalid(`${quote(word)} is not an IP address`);
    // arpwatch notes the 0.0.0.0 of a probe.
    return ip !== null && isHostIp(ip) && !isMask(word) ? formatIp(ip) : [];
  });
}

/** Any date in the column that shows whether the day comes first speaks for the others. */
function timeReader(column?: Column): (cell: string) => number | undefined {
  const orders = new Set(column?.cells.flatMap((cell) => isDayFirst(cell) ?? []));
  const dayFirst = orders.size === 1 ? orders.has(true) : undefined;
  return (cell) => {
    const digits = cell.replace(/,(?=\d{3})/g, '');
    if (/^(0?|\d{9,10}(\.\d+)?|\d{12,13})$/.test(digits))
      return Math.round(Number(digits) * (/^\d{12}/.test(digits) ? 1 : 1000)) || undefined;
    // ISC's leases have the weekday's number, and then UTC.
    const text = cell.replace(/^\d (\d{4})\/(\d\d)\/(\d\d [\d:]+)$/, '$1-$2-$3Z');
    const timeMs = (parsePeriod(text) ?? (hasYear(text) ? parseTypedTime(text, new Date(), dayFirst) : null))?.fromMs;
    if (timeMs === undefined) throw invalid(`${quote(cell)} is not a date`);
    if (timeMs > Date.now() + 86_400_000) throw invalid(`${quote(cell)} is in the future`);
    return timeMs;
  };
}

/** Returns the reader of one table's rows. A cell that cannot be used is left out, but a typing error throws. */
function rowReader({ header }: Table, columns: Columns, warnAt: (line: number, message: string) => void) {
  const times = { firstSeen: timeReader(columns.firstSeen[0]), lastSeen: timeReader(columns.lastSeen[0]) };
  return (row: Row): Entry[] => {
    const warn = (message: string): undefined => void warnAt(row.line, message);
    const text = (field: Field, limit = MAX_TEXT): string | undefined => {
      const cell = cellIn(row, columns[field][0]);
      if (isGarbled(cell)) return warn(`${quote(cell)} is in an unknown encoding, and is left out. ${ENCODING_HINT}`);
      if ([...cell].length > limit) return warn(`${quote(cell)} is longer than ${limit} characters, and is left out`);
      return cell === '' || parseIp(cell) !== null ? undefined : cell;
    };
    const time = (field: keyof typeof times): number | undefined => {
      try {
        return times[field](cellIn(row, columns[field][0]));
      } catch (error) {
        return warn(`a time is left out: ${(error as Error).message}`);
      }
    };
    const macCells = columns.mac.map((column) => cellIn(row, column));
    const mistyped = macCells.flatMap((cell) => cell.split(/[\s,;]+/)).find(isMistypedMac);
    if (mistyped) throw invalid(`${quote(mistyped)} is not a MAC`, 'Write it like b8:27:eb:00:00:14.');
    if (row.cells.slice(header.cells.length).some(Boolean) && macCells.some(Boolean))
      throw invalid('it has more cells than there are titles', 'Put text that holds the delimiter in quotes.');
    const addressCells = columns.addresses.map((column) => cellIn(row, column));
    const addresses = addressCells.map(addressesIn);
    // A cluster's address may be at a multicast MAC. Any other row with one is a group's.
    const isDevice = (mac: number) => isNeighborMac(mac) && (isUnicastMac(mac) || addresses.flat().length > 0);
    const macs = macCells.map((cell) => macsIn(cell).filter(isDevice));
    const distinct = [...new Set(macs.flat())];
    if (distinct.length === 0) return warnAt(row.line, withoutDevice(row)) ?? [];
    for (const cell of addressCells)
      if (cell && !isPlaceholder(cell) && !holdsAddress(cell))
        warn(`${quote(cell)} is not an IP address, and is left out`);
    const source = columns.isFromDhcp ? 'dhcp' : 'dns';
    const sourced = [...(text('names', MAX_NAMES * 2 * MAX_TEXT) ?? '').matchAll(SOURCED_NAME)];
    const names = [
      ...sourced.map(([, name = '', protocol]) => deviceName(name, protocol as NameProtocol)),
      ...[...new Set(text('name')?.split('\n'))].map((name) =>
        deviceName(name, /\.local$/.test(name) ? 'mdns' : source),
      ),
    ].slice(0, MAX_NAMES);
    const [label, model] = [text('label')?.replace(/\s*\n\s*/g, ' '), text('model')];
    const shared = { line: row.line, names, label, model, firstMs: time('firstSeen'), lastMs: time('lastSeen') };
    // "LAN IP" goes with "LAN MAC", and "WiFi IP" with "WiFi MAC". Otherwise the addresses are the first MAC's.
    const isPaired = macs.length === addresses.length && !columns.addresses.some(({ words }) => /v6/.test(words));
    if (!isPaired && distinct.length > 1 && addresses.flat().length > 0)
      warn(`it has several MACs, and its addresses are taken to be those of ${formatMac(distinct[0] ?? 0)}`);
    const ownerOf = (column: number) => (isPaired ? macs[column]?.[0] : undefined) ?? distinct[0];
    const addressesOf = (mac: number) => [...new Set(addresses.filter((_, column) => ownerOf(column) === mac).flat())];
    return distinct.map((mac) => ({ ...shared, mac: formatMac(mac), addresses: addressesOf(mac) }));
  };
}

function withoutDevice({ cells }: Row): string {
  const text = cells.filter(Boolean).join(', ');
  return `${quote(text)} has no MAC${macsIn(text).length > 0 ? ' of its own' : ''}, and is left out`;
}

/** The entries, and the titles of the columns that gave each field. Throws at the first typing error. */
export function parseEntries(text: string, name: string, nameVendor: NameVendor, warn: Warn) {
  const ofRows: [line: number, message: string][] = [];
  const warnAt = (line: number, message: string): undefined => void ofRows.push([line, message]);
  const taken: Partial<Record<Field, string[]>> = {};
  const leftOut = new Set<string>();
  const entries = deviceTables(text, name).flatMap((table) => {
    const columns = columnsOf(table, nameVendor);
    const unread = columns ? table.above.filter(({ cells }) => cells.some(holdsMacOrAddress)) : table.rows;
    for (const row of unread) warnAt(row.line, withoutDevice(row));
    if (!columns) return [];
    for (const field of FIELDS) if (columns[field][0]?.title) taken[field] = columns[field].map(({ title }) => title);
    for (const { title, index, cells } of columns.leftOut)
      leftOut.add(title ? quote(title) : `column ${index + 1} (${quote(cells[0])})`);
    const read = rowReader(table, columns, warnAt);
    return table.rows.flatMap((row) => {
      try {
        return read(row);
      } catch (cause) {
        throw atOrigin(`${name}, line ${row.line}`, cause);
      }
    });
  });
  const named =
    [...leftOut].slice(0, MAX_COLUMNS_NAMED).join(', ') + (leftOut.size > MAX_COLUMNS_NAMED ? ' and more' : '');
  if (named) warn(`${name}: columns that are left out: ${named}`);
  for (const [line, message] of ofRows.sort(([a], [b]) => a - b)) warn(`${name}, line ${line}: ${message}`);
  return { entries: entries.sort((a, b) => a.line - b.line), columns: taken };
}
