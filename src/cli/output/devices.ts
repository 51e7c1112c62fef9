import type { Device } from '../../index.js';
import type { Context } from '../context.js';
import { csvLine } from './csv.js';
import { type Cell, clip, plain, styled, type Text, tabulate, vendorLabel, widthOf } from './text.js';

const CSV_COLUMNS = [
  ...(['mac', 'addresses', 'name', 'names', 'label', 'model', 'vendorClass', 'vendor', 'macKind'] as const),
  ...(['interface', 'status', 'firstSeen', 'lastSeen'] as const),
];
const HEADER = ['Address', 'MAC', 'Name', 'Model', 'Vendor'];
/** On a terminal, so that one long name does not push every row's vendor off the screen. */
const MAX_NAME_WIDTH = 32;

function csvRow(device: Device): string {
  const names = device.names.map(({ name, source }) => `${name} (${source})`).join('; ');
  const flat = { ...device, addresses: device.addresses.join(' '), names };
  return csvLine(CSV_COLUMNS.map((column) => flat[column]));
}

function cellsOf(device: Device, width: number): Cell[] {
  const fit = (text: string): string =>
    widthOf(text) > width
      ? `${clip([text], width - 1)
          .map(plain)
          .join('')}…`
      : text;
  const { addresses, mac, name, model } = device;
  return [addresses[0] ?? null, mac, name && styled('cyan', fit(name)), model && fit(model), vendorLabel(device)];
}

/** The table for a terminal, where a device's other addresses go under its row. */
export function deviceLines(devices: readonly Device[]): Text[][] {
  const cells = devices.map((device) => cellsOf(device, MAX_NAME_WIDTH));
  return tabulate(HEADER, cells).flatMap((line, index) => {
    const others = devices[index - 1]?.addresses.slice(1) ?? [];
    return others.length > 0 ? [line, [styled('dim', `  ${others.join('  ')}`)]] : [line];
  });
}

/** Prints the rows in the chosen format. `bare` gives a row's lines for --quiet. */
export function printDevices({ args, out }: Context, devices: Device[], bare: (device: Device) => string[]): void {
  if (args.flag('json')) for (const device of devices) out.json(device);
  else if (args.flag('csv')) for (const line of [csvLine(CSV_COLUMNS), ...devices.map(csvRow)]) out.line(line);
  else if (args.flag('quiet')) for (const line of devices.flatMap(bare)) out.line(line);
  else if (devices.length === 0) return;
  else if (out.terminal) for (const line of deviceLines(devices)) out.line(...line);
  else {
    const rows = devices.map((device) => [...cellsOf(device, Infinity), device.addresses.slice(1).join(' ')]);
    out.table([...HEADER, 'Other addresses'], rows);
  }
}
