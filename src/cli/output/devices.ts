import type { Device } from '../../index.js';
import type { Context } from '../context.js';
import { IPV4_WIDTH } from './layout.js';
import { addressColumn, MAC_COLUMN, Table, VENDOR_COLUMN } from './table.js';
import { styled } from './text.js';
import { ago, localSecond, timeColumns } from './time.js';

const CSV_COLUMNS = [
  ...(['mac', 'addresses', 'name', 'names', 'label', 'model', 'vendorClass', 'vendor', 'macKind'] as const),
  ...(['interface', 'status', 'firstSeen', 'lastSeen'] as const),
];

const statusOf = ({ status, unconfirmed }: Device) => (unconfirmed ? 'unconfirmed' : status);

function csvCells(device: Device) {
  const names = device.names.map(({ name, source, protocol }) => `${name} (${protocol ?? source})`).join('; ');
  const flat = { ...device, addresses: device.addresses.join(' '), names, status: statusOf(device) };
  return CSV_COLUMNS.map((column) => flat[column]);
}

const STATUS = {
  new: styled('green', 'new'),
  present: 'present',
  away: styled('yellow', 'away'),
  unconfirmed: styled('yellow', 'unconfirmed'),
};

const isRemembered = ({ status, network }: Device): boolean => status === 'away' || network !== undefined;
const hasNotableStatus = (row: Device): boolean => statusOf(row) !== 'present' || isRemembered(row);

/** An address behind a bridge may be another host's, and then has that host's name beside it. */
function otherAddresses({ addresses: [, ...others], name, namedAddresses }: Device): string {
  const nameAt = (ip: string): string | null => namedAddresses?.find((each) => each.ip === ip)?.name ?? name;
  return others.map((ip) => (nameAt(ip) === name ? ip : `${ip} (${nameAt(ip)})`)).join(' ');
}

/** What the inventory adds gets a column only where it says something. */
export function deviceTable(context: Context): Table<Device> {
  const isBrief = context.out.terminal && !context.args.flag('wide');
  const timeColumn = timeColumns<Device>(context.out, isBrief ? ago : localSecond);
  const nameOf = ({ label, name }: Device): string | null => (isBrief ? (label ?? name) : name);
  return new Table<Device>(context, [
    { ...addressColumn('ADDRESS', ({ addresses }) => addresses[0] ?? null), cutTo: IPV4_WIDTH },
    MAC_COLUMN,
    { title: 'STATUS', cell: (row) => STATUS[statusOf(row)], shown: (rows) => rows.some(hasNotableStatus) },
    { ...timeColumn('FIRST SEEN', ({ firstSeen }) => firstSeen), shown: false, dropOrder: 3 },
    { ...timeColumn('LAST SEEN', ({ lastSeen }) => lastSeen), shown: (rows) => rows.some(isRemembered), dropOrder: 5 },
    { title: 'INTERFACE', cell: (row) => row.interface, shown: false, dropOrder: 3 },
    { title: 'NETWORK', cell: ({ network }) => network ?? null, shown: 'varied', dropOrder: 4 },
    { title: 'LABEL', cell: ({ label }) => label, shown: !isBrief && 'filled', dropOrder: 3 },
    { title: 'NAME', cell: (row) => nameOf(row) && styled('cyan', nameOf(row) ?? ''), cut: 'end', cutTo: 20 },
    { title: 'MODEL', cell: ({ model }) => model, shown: !isBrief || 'filled', cut: 'end', cutTo: 12, dropOrder: 2 },
    { ...VENDOR_COLUMN, dropOrder: 3, fillsIn: 'NAME' },
    { title: 'OTHER ADDRESSES', cell: otherAddresses, shown: !isBrief, dropOrder: 1 },
  ]);
}

/** Prints the rows in the chosen format. `bare` gives a row's lines for --quiet. */
export function printDevices({ out }: Context, table: Table<Device>, rows: Device[], bare: (row: Device) => string[]) {
  table.print(rows, {
    csv: (sorted) => [CSV_COLUMNS, ...sorted.map(csvCells)],
    quiet: (sorted) => new Set(sorted.flatMap(bare)),
    ifEmpty() {},
  });
  const unconfirmed = table.sorted(rows).flatMap((row) => (row.unconfirmed ? row.addresses.slice(0, 1) : []));
  if (unconfirmed.length > 0)
    out.warn(`Only the OS's table has these, so they are unconfirmed: ${unconfirmed.join(', ')}`);
}
