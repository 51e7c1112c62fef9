import type { PingSummary } from '../../index.js';
import { formatCount } from '../../support/checks.js';
import type { Context } from '../context.js';
import { withZone } from './lookup.js';
import { eventLine, reportLine, sparkline, Tally } from './ping.js';
import { type PingView, REDRAW_MS } from './ping-lines.js';
import { addressKey, type Column, Table } from './table.js';
import { formatMs, plural, styled } from './text.js';

const GRAPH_LENGTH = 12;

/** A target so far. Its summary replaces these figures at the end. */
type Row = Tally & { ip: string; name: string; behind: string | null };

const behindOf = ({ mac, via }: Pick<PingSummary, 'mac' | 'via'>): string | null => mac ?? (via && `via ${via.ip}`);

const targetColumn = <T extends { ip: string }>(cell: (row: T) => string): Column<T> => ({
  title: 'TARGET',
  cell,
  key: ({ ip }) => addressKey(ip),
  cut: 'middle',
  cutTo: 32,
});

export function lossColumn<T>(key: (row: T) => number | null): Column<T> {
  const text = (percent: number | null) =>
    percent === null
      ? null
      : styled(percent === 0 ? 'green' : percent < 100 ? 'yellow' : 'red', `${Math.round(percent)}%`);
  return { title: 'LOSS', cell: (row) => text(key(row)), key };
}

export function msColumn<T>(title: string, key: (row: T) => number | null, dropOrder?: number): Column<T> {
  const text = (ms: number | null) => (ms === null ? null : formatMs(ms).replace(' ms', ''));
  return { title, cell: (row) => text(key(row)), key, dropOrder };
}

const LIVE_COLUMNS: Column<Row>[] = [
  targetColumn(({ name }) => name),
  lossColumn(({ settled, received }) => (settled === 0 ? null : (100 * Math.max(0, settled - received)) / settled)),
  msColumn('LAST ms', ({ rtts }) => rtts.at(-1) ?? null, 3),
  msColumn('AVG ms', ({ received, totalMs }) => (received > 0 ? totalMs / received : null)),
  {
    title: '',
    cell: ({ rtts }) => styled('cyan', sparkline(rtts.slice(-GRAPH_LENGTH)).padEnd(GRAPH_LENGTH)),
    dropOrder: 2,
  },
  { title: 'MAC', cell: ({ behind }) => behind, dropOrder: 1 },
];

const FINAL_COLUMNS: Column<PingSummary>[] = [
  targetColumn((summary) => summary.hostname ?? withZone(summary.ip, summary.interface)),
  { title: 'SENT', cell: ({ sent }) => sent, dropOrder: 5 },
  lossColumn(({ lossPercent }) => lossPercent),
  msColumn('AVG ms', ({ avgMs }) => avgMs),
  msColumn('MAX ms', ({ maxMs }) => maxMs, 3),
  msColumn('JITTER', ({ jitterMs }) => jitterMs, 1),
  {
    title: 'OUTAGE',
    cell: ({ longestOutageMs: ms }) => (ms > 0 ? `${(ms / 1000).toFixed(1)} s` : null),
    key: ({ longestOutageMs }) => longestOutageMs,
    dropOrder: 2,
  },
  { title: 'MAC', cell: behindOf, dropOrder: 4 },
];

/** With more targets than lines, only those that have answered get a row. */
function drawRows(table: Table<Row>, rows: readonly Row[]): void {
  const shown = rows.length > table.liveRows ? rows.filter(({ received }) => received > 0) : rows;
  const [unseen, silent] = [shown.length - table.liveRows, rows.length - shown.length];
  const counts = [
    unseen > 0 && `${formatCount(unseen)} more answered`,
    silent > 0 && `${formatCount(silent)} did not answer`,
  ];
  const footer = counts.filter(Boolean).join('; ');
  table.draw(shown, footer === '' ? [] : [styled('dim', footer)]);
}

/** With more targets than lines, those that answered come first, and a screenful of silent ones is only counted. */
function printSummaries({ args, out }: Context, table: Table<PingSummary>, all: readonly PingSummary[]): void {
  const lines = out.terminal ? (out.screen?.rows ?? Infinity) : Infinity;
  const heard = all.filter(({ received, present }) => received > 0 || present);
  const silent = all.filter(({ received, present }) => received === 0 && !present);
  if (all.length < lines) table.print(all);
  else if (silent.length < lines || args.flag('wide')) table.print([...heard, ...silent]);
  else {
    if (heard.length > 0) table.print(heard);
    out.line(`${plural(silent.length, 'target')} did not answer; --wide lists them`);
  }
}

/** For several targets on a terminal: one live row each, and one table at the end. */
export function tableView(context: Context): PingView {
  const { out } = context;
  const rows = new Map<string, Row>();
  const summaries: PingSummary[] = [];
  const finalTable = new Table(context, FINAL_COLUMNS);
  // Rows that changed places while it runs would be hard to follow, so --sort waits for the end.
  const liveTable = new Table(context, LIVE_COLUMNS, null);
  out.redrawEvery(REDRAW_MS, () => drawRows(liveTable, [...rows.values()]));
  const printTable = (): void => {
    out.live([]);
    if (summaries.length > 0) printSummaries(context, finalTable, summaries.splice(0));
  };
  return {
    start(targets) {
      printTable();
      rows.clear();
      for (const { ip, hostname } of targets)
        rows.set(ip, Object.assign(new Tally(), { ip, name: hostname ?? ip, behind: null }));
    },
    event(event) {
      const row = rows.get(event.ip);
      if (event.type === 'summary') summaries.push(event);
      else if (event.type === 'report') out.line(reportLine(event, out));
      else if (event.type === 'changed') out.line(...eventLine(event, true));
      row?.note(event);
      if (row && event.type === 'reply' && !event.duplicate) row.behind = behindOf(event);
    },
    end: printTable,
  };
}
