import type { ScanHost, ScanProgress } from '../../index.js';
import { formatCount } from '../../support/checks.js';
import { familyIn } from '../../targets/target.js';
import type { Context } from '../context.js';
import { csvLine } from './csv.js';
import { unconfirmedNote } from './lookup.js';
import { addressColumn, MAC_COLUMN, sortBy, Table, VENDOR_COLUMN } from './table.js';
import { formatMs, plural, styled, type Text, vendorLabel } from './text.js';

const CSV_COLUMNS = [
  'ip',
  'mac',
  'vendor',
  'interface',
  'vlan',
  'rttMs',
  'conflict',
  'hostname',
  'locallyAdministered',
  'fresh',
] as const;
/** A bar this wide leaves room for the counts at 60 columns. */
const BAR_WIDTH = 24;

const seconds = (ms: number): string =>
  ms < 100_000 ? `${(ms / 1000).toFixed(1)} s` : `${Math.round(ms / 60_000)} min`;

export function progressLine({ elapsedMs, remainingMs, found }: ScanProgress): Text[] {
  const fraction = elapsedMs / (elapsedMs + remainingMs || 1);
  const filled = Math.round(fraction * BAR_WIDTH);
  const text = ` ${Math.round(fraction * 100)}%  ${formatCount(found)} found  ${seconds(remainingMs)} left`;
  return [styled('cyan', '█'.repeat(filled)), styled('dim', '░'.repeat(BAR_WIDTH - filled)), text];
}

export function summaryLine({ found, targets, conflicts, elapsedMs, ranges }: ScanProgress): Text[] {
  const among = ranges.length > 0 ? ` among ${plural(targets, 'address', 'addresses')}` : '';
  return [
    `${plural(found, 'host')}${among} in ${seconds(elapsedMs)}`,
    styled('red', conflicts > 0 ? `, ${plural(conflicts, 'conflict')}` : ''),
  ];
}

const linkOf = ({ interface: name, vlan }: ScanHost): string => (vlan === null ? name : `${name} vlan ${vlan}`);
const timeOf = ({ rttMs }: ScanHost): string | null => (rttMs === null ? null : formatMs(rttMs));
const nameOf = ({ hostname }: ScanHost): Text | null => hostname && styled('cyan', hostname);
const remarkOn = ({ conflict, fresh }: ScanHost): Text =>
  conflict ? styled('red', 'CONFLICT') : styled('yellow', fresh ? '' : 'cached');

/** The printer for the chosen format. `showsLink` says whether lines need their interface and VLAN. */
export function hostPrinter({ args, out }: Context, showsLink: () => boolean): (host: ScanHost) => void {
  if (args.flag('json')) return (host) => out.json(host);
  if (args.flag('csv')) return (host) => out.line(csvLine(CSV_COLUMNS.map((column) => host[column])));
  if (args.flag('quiet')) {
    return (host) => {
      out.line(`${host.ip} ${host.mac}`);
      if (!host.fresh) out.note(unconfirmedNote(host));
    };
  }
  return (host) => {
    out.line(
      `${host.ip.padEnd(familyIn(host.ip) === 6 ? 25 : 15)}  `,
      styled('bold', host.mac),
      `  ${(timeOf(host) ?? 'cached').padStart(8)}  `,
      showsLink() ? `${linkOf(host)}  ` : '',
      styled('cyan', host.hostname === null ? '' : `${host.hostname}  `),
      styled('red', host.conflict ? 'CONFLICT  ' : ''),
      vendorLabel(host),
    );
  };
}

export const csvHeader = (): string => csvLine(CSV_COLUMNS);

const ADDRESS_COLUMN = addressColumn<ScanHost>('ADDRESS', ({ ip }) => ip);

export const byAddress = (hosts: readonly ScanHost[]): ScanHost[] => sortBy(ADDRESS_COLUMN, hosts);

export const hostTable = (context: Context, showsLink: () => boolean): Table<ScanHost> =>
  new Table<ScanHost>(context, [
    ADDRESS_COLUMN,
    MAC_COLUMN,
    { title: 'TIME', cell: timeOf, key: ({ rttMs }) => rttMs, dropOrder: 1 },
    { title: 'LINK', cell: linkOf, shown: showsLink, cut: 'middle', dropOrder: 3 },
    { title: 'NOTE', cell: remarkOn, shown: 'filled' },
    { title: 'NAME', cell: nameOf, shown: 'filled', cut: 'end', cutTo: 12 },
    { ...VENDOR_COLUMN, dropOrder: 2, fillsIn: 'NAME' },
  ]);
