import type { Device } from '../../index.js';
import type { Context } from '../context.js';
import { type Column, tableOf } from './columns.js';
import { csvLine } from './csv.js';
import { clip, plain, styled, type Text, tabulateRows, toSecond, vendorLabel } from './text.js';

const CSV_COLUMNS = [
  ...(['mac', 'addresses', 'name', 'names', 'label', 'model', 'vendorClass', 'vendor', 'macKind'] as const),
  ...(['interface', 'status', 'firstSeen', 'lastSeen'] as const),
];
/** On a terminal, so that one long name does not push every row's vendor off the screen. */
const MAX_NAME_WIDTH = 32;

function csvRow(device: Device): string {
  const names = device.names.map(({ name, source, protocol }) => `${name} (${protocol ?? source})`).join('; ');
  const flat = { ...device, addresses: device.addresses.join(' '), names };
  return csvLine(CSV_COLUMNS.map((column) => flat[column]));
}

const STATUS = { new: styled('green', 'new'), present: 'present', away: styled('yellow', 'away') };

/** What the inventory adds gets a column only where it says something. */
function columnsOf(devices: readonly Device[], width: number): Column<Device>[] {
  const fit = (text: string | null): string | null => text && clip([text], width).map(plain).join('');
  const isRemembered = ({ status, network }: Device): boolean => status === 'away' || network !== undefined;
  return [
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
}

/** The table for a terminal, where a device's other addresses go under its row. */
export function deviceLines(devices: readonly Device[], width = Infinity): Text[][] {
  const [top = [], ...rows] = tabulateRows(...tableOf(columnsOf(devices, MAX_NAME_WIDTH), devices), width);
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
    const others: Column<Device> = ['OTHER ADDRESSES', ({ addresses }) => addresses.slice(1).join(' ')];
    out.table(...tableOf([...columnsOf(devices, Infinity), others], devices));
  }
}
