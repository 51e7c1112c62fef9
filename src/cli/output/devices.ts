import type { Device } from '../../index.js';
import type { Context } from '../context.js';
import { csvLine } from './csv.js';
import { IPV4_WIDTH } from './layout.js';
import { addressColumn, type Column, MAC_COLUMN, never, Table, VENDOR_COLUMN, varies } from './table.js';
import { styled } from './text.js';
import { ago, localSecond, timeColumn } from './time.js';

const CSV_COLUMNS = [
  ...(['mac', 'addresses', 'name', 'names', 'label', 'model', 'vendorClass', 'vendor', 'macKind'] as const),
  ...(['interface', 'status', 'firstSeen', 'lastSeen'] as const),
];

const statusOf = ({ status, unconfirmed }: Device) => (unconfirmed ? 'unconfirmed' : status);

function csvRow(device: Device): string {
  const names = device.names.map(({ name, source, protocol }) => `${name} (${protocol ?? source})`).join('; ');
  const flat = { ...device, addresses: device.addresses.join(' '), names, status: statusOf(device) };
  return csvLine(CSV_COLUMNS.map((column) => flat[column]));
}

const STATUS = {
  new: styled('green', 'new'),
  present: 'present',
  away: styled('yellow', 'away'),
  unconfirmed: styled('yellow', 'unconfirmed'),
};

const isRemembered = ({ status, network }: Device): boolean => status === 'away' || network !== undefined;

/** An address behind a bridge may be another host's. */
function withOwnName({ name, namedAddresses }: Device, ip: string): string {
  const own = namedAddresses?.find((each) => each.ip === ip)?.name ?? name;
  return own === name ? ip : `${ip} (${own})`;
}

/** What the inventory adds gets a column only where it says something. */
function columnsFor({ args, out }: Context): Column<Device>[] {
  const isBrief = out.terminal && !args.flag('wide');
  const onTerminal = isBrief ? ago : localSecond;
  const nameOf = ({ label, name }: Device): string | null => (isBrief ? (label ?? name) : name);
  return [
    { ...addressColumn('ADDRESS', ({ addresses }) => addresses[0] ?? null), cutTo: IPV4_WIDTH },
    MAC_COLUMN,
    {
      title: 'STATUS',
      cell: (row) => STATUS[statusOf(row)],
      shown: (rows) => rows.some((row) => statusOf(row) !== 'present' || isRemembered(row)),
    },
    { ...timeColumn(out, 'FIRST SEEN', ({ firstSeen }) => firstSeen, onTerminal), shown: never, dropOrder: 3 },
    {
      ...timeColumn(out, 'LAST SEEN', ({ lastSeen }) => lastSeen, onTerminal),
      shown: (rows) => rows.some(isRemembered),
      dropOrder: 5,
    },
    { title: 'INTERFACE', cell: (row) => row.interface, shown: never, dropOrder: 3 },
    { title: 'NETWORK', cell: ({ network }) => network ?? null, shown: varies(({ network }) => network), dropOrder: 4 },
    {
      title: 'LABEL',
      cell: ({ label }) => label,
      shown: (rows) => !isBrief && rows.some(({ label }) => label !== null),
      dropOrder: 3,
    },
    { title: 'NAME', cell: (row) => nameOf(row) && styled('cyan', nameOf(row) ?? ''), cut: 'end', cutTo: 20 },
    {
      title: 'MODEL',
      cell: ({ model }) => model,
      shown: (rows) => !isBrief || rows.some(({ model }) => model !== null),
      cut: 'end',
      cutTo: 12,
      dropOrder: 2,
    },
    { ...VENDOR_COLUMN, dropOrder: 3, fillsIn: 'NAME' },
    {
      title: 'OTHER ADDRESSES',
      cell: (row) =>
        row.addresses
          .slice(1)
          .map((ip) => withOwnName(row, ip))
          .join(' '),
      shown: () => !isBrief,
      dropOrder: 1,
    },
  ];
}

export const deviceTable = (context: Context): Table<Device> => new Table(context, columnsFor(context));

/** Prints the rows in the chosen format. `bare` gives a row's lines for --quiet. */
export function printDevices(
  { args, out }: Context,
  table: Table<Device>,
  rows: readonly Device[],
  bare: (device: Device) => string[],
): void {
  const devices = table.sorted(rows);
  if (args.flag('json')) for (const device of devices) out.json(device);
  else if (args.flag('csv')) for (const line of [csvLine(CSV_COLUMNS), ...devices.map(csvRow)]) out.line(line);
  else if (args.flag('quiet')) for (const line of new Set(devices.flatMap(bare))) out.line(line);
  else if (devices.length > 0) table.print(devices);
  const unconfirmed = devices.flatMap((row) => (row.unconfirmed ? row.addresses.slice(0, 1) : []));
  if (unconfirmed.length > 0)
    out.warn(`Only the OS's table has these, so they are unconfirmed: ${unconfirmed.join(', ')}`);
}
