import type { Device } from '../../index.js';
import type { Context } from '../context.js';
import { csvLine } from './csv.js';
import { type Cell, clip, plain, styled, type Text, tabulateRows, vendorLabel } from './text.js';

const CSV_COLUMNS = [
  ...(['mac', 'addresses', 'name', 'names', 'label', 'model', 'vendorClass', 'vendor', 'macKind'] as const),
  ...(['interface', 'status', 'firstSeen', 'lastSeen'] as const),
];
/** On a terminal, so that one long name does not push every row's vendor off the screen. */
const MAX_NAME_WIDTH = 32;

function csvRow(device: Device): string {
  const names = device.names.map(({ name, source }) => `${name} (${source})`).join('; ');
  const flat = { ...device, addresses: device.addresses.join(' '), names };
  return csvLine(CSV_COLUMNS.map((column) => flat[column]));
}

export const toSecond = (time: string | null): string | null => time && `${time.slice(0, 19)}Z`;

const STATUS = { new: styled('green', 'new'), present: 'present', away: styled('yellow', 'away') };

/** What the inventory adds gets a column only where it says something. */
function columnsOf(devices: readonly Device[], width: number) {
  const fit = (text: string | null): string | null => text && clip([text], width).map(plain).join('');
  const isRemembered = ({ status, network }: Device): boolean => status === 'away' || network !== undefined;
  const all: [string, (device: Device) => Cell, boolean?][] = [
    ['ADDRESS', ({ addresses }) => addresses[0] ?? null],
    ['MAC', ({ mac }) => mac],
    ['STATUS', ({ status }) => STATUS[status], devices.some((row) => row.status === 'new' || isRemembered(row))],
    ['LAST SEEN', ({ lastSeen }) => toSecond(lastSeen), devices.some(isRemembered)],
    ['NETWORK', ({ network }) => network ?? null, new Set(devices.map(({ network }) => network)).size > 1],
    ['LABEL', ({ label }) => fit(label), devices.some(({ label }) => label !== null)],
    ['NAME', ({ name }) => name && styled('cyan', fit(name) ?? '')],
    ['MODEL', ({ model }) => fit(model)],
    ['VENDOR', vendorLabel],
  ];
  const shown = all.filter(([, , wanted = true]) => wanted);
  return { header: shown.map(([title]) => title), cellsOf: (device: Device) => shown.map(([, cell]) => cell(device)) };
}

/** The table for a terminal, where a device's other addresses go under its row. */
export function deviceLines(devices: readonly Device[], width = Infinity): Text[][] {
  const { header, cellsOf } = columnsOf(devices, MAX_NAME_WIDTH);
  const [top = [], ...rows] = tabulateRows(header, devices.map(cellsOf), width);
  const withOthers = rows.flatMap((lines, index) => {
    const others = devices[index]?.addresses.slice(1) ?? [];
    return others.length > 0 ? [...lines, [styled('dim', `  ${others.join('  ')}`)]] : lines;
  });
  return [...top, ...withOthers];
}

/** Prints the rows in the chosen format. `bare` gives a row's lines for --quiet. */
export function printDevices({ args, out }: Context, devices: Device[], bare: (device: Device) => string[]): void {
  if (args.flag('json')) for (const device of devices) out.json(device);
  else if (args.flag('csv')) for (const line of [csvLine(CSV_COLUMNS), ...devices.map(csvRow)]) out.line(line);
  else if (args.flag('quiet')) for (const line of devices.flatMap(bare)) out.line(line);
  else if (devices.length === 0) return;
  else if (out.terminal) for (const line of deviceLines(devices, out.tableWidth)) out.line(...line);
  else {
    const { header, cellsOf } = columnsOf(devices, Infinity);
    const rows = devices.map((device) => [...cellsOf(device), device.addresses.slice(1).join(' ')]);
    out.table([...header, 'OTHER ADDRESSES'], rows);
  }
}
