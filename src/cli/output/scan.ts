import type { ScanHost, ScanProgress } from '../../index.js';
import { parseIp } from '../../packets/index.js';
import { formatCount } from '../../support/checks.js';
import { familyIn } from '../../targets/target.js';
import type { Args } from '../args.js';
import { type Column, tableOf } from './columns.js';
import { csvLine } from './csv.js';
import { unconfirmedNote } from './lookup.js';
import type { Output } from './output.js';
import { type Cell, formatMs, plural, styled, type Text, vendorLabel } from './text.js';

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
const BAR_WIDTH = 30;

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

const placeOf = ({ interface: name, vlan }: ScanHost): string => (vlan === null ? name : `${name} vlan ${vlan}`);

/** The printer for the chosen format. `showPlace` says whether lines need their interface and VLAN. */
export function hostPrinter(args: Args, out: Output, showPlace: () => boolean): (host: ScanHost) => void {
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
      `  ${(host.rttMs === null ? 'cached' : formatMs(host.rttMs)).padStart(8)}  `,
      showPlace() ? `${placeOf(host)}  ` : '',
      styled('cyan', host.hostname === null ? '' : `${host.hostname}  `),
      styled('red', host.conflict ? 'CONFLICT  ' : ''),
      vendorLabel(host),
    );
  };
}

export const csvHeader = (): string => csvLine(CSV_COLUMNS);

function byAddress(hosts: readonly ScanHost[]): ScanHost[] {
  const keyed = hosts.map((host) => ({ host, ip: parseIp(host.ip) ?? 0 }));
  return keyed
    .sort(
      (a, b) =>
        Number(typeof a.ip === 'bigint') - Number(typeof b.ip === 'bigint') || (a.ip < b.ip ? -1 : Number(a.ip > b.ip)),
    )
    .map(({ host }) => host);
}

/** The header and the sorted rows, less the columns that say nothing. */
export function hostTable(hosts: readonly ScanHost[], showPlace: boolean): [string[], Cell[][]] {
  const columns: Column<ScanHost>[] = [
    ['ADDRESS', ({ ip }) => ip],
    ['MAC', ({ mac }) => mac],
    ['TIME', ({ rttMs }) => (rttMs === null ? styled('yellow', 'cached') : formatMs(rttMs))],
    ['LINK', placeOf, showPlace],
    ['NOTE', ({ conflict }) => styled('red', conflict ? 'CONFLICT' : ''), hosts.some(({ conflict }) => conflict)],
    ['NAME', ({ hostname }) => styled('cyan', hostname ?? ''), hosts.some(({ hostname }) => hostname !== null)],
    ['VENDOR', vendorLabel],
  ];
  return tableOf(columns, byAddress(hosts));
}
