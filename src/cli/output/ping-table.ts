import type { PingSummary } from '../../index.js';
import { formatCount } from '../../support/checks.js';
import { withZone } from './lookup.js';
import type { Output } from './output.js';
import { eventLine, reportLine, sparkline } from './ping.js';
import { noteOutcome, type PingView, REDRAW_MS } from './ping-lines.js';
import { type Cell, formatMs, styled, type Text, tabulate } from './text.js';

const GRAPH_LENGTH = 12;

interface Row {
  name: string;
  settled: number;
  received: number;
  totalMs: number;
  rtts: (number | null)[];
  behind: string | null;
}

const millis = (ms: number | null | undefined): string | null =>
  typeof ms === 'number' ? formatMs(ms).replace(' ms', '') : null;

const loss = (percent: number): Text =>
  styled(percent === 0 ? 'green' : percent < 100 ? 'yellow' : 'red', `${Math.round(percent)}%`);

const behindOf = ({ mac, via }: Pick<PingSummary, 'mac' | 'via'>): string | null => mac ?? (via && `via ${via.ip}`);

function liveCells({ name, settled, received, totalMs, rtts, behind }: Row): Cell[] {
  const lost = settled === 0 ? null : loss((100 * Math.max(0, settled - received)) / settled);
  return [
    name,
    lost,
    millis(rtts.at(-1)),
    millis(received > 0 ? totalMs / received : null),
    styled('cyan', sparkline(rtts).padEnd(GRAPH_LENGTH)),
    behind,
  ];
}

function finalCells(summary: PingSummary): Cell[] {
  const { hostname, ip, sent, lossPercent, avgMs, maxMs, jitterMs, longestOutageMs } = summary;
  const outage = longestOutageMs > 0 ? `${(longestOutageMs / 1000).toFixed(1)} s` : null;
  return [
    hostname ?? withZone(ip, summary.interface),
    sent,
    loss(lossPercent),
    millis(avgMs),
    millis(maxMs),
    millis(jitterMs),
    outage,
    behindOf(summary),
  ];
}

/** For several targets on a terminal: one live row each, and one table at the end. */
export function tableView(out: Output): PingView {
  const rows = new Map<string, Row>();
  const summaries: Cell[][] = [];
  const draw = (): void => {
    const room = Math.max(1, (out.screen?.rows ?? 0) - 3);
    const shown: Row[] = [];
    for (const row of rows.values()) if (shown.push(row) === room) break;
    const more = rows.size > room ? [[styled('dim', `and ${formatCount(rows.size - room)} more`)]] : [];
    out.live([...tabulate(['TARGET', 'LOSS', 'LAST ms', 'AVG ms', '', 'MAC'], shown.map(liveCells)), ...more]);
  };
  const redraw = setInterval(draw, REDRAW_MS).unref();
  const printTable = (): void => {
    out.live([]);
    if (summaries.length > 0)
      out.table(['TARGET', 'SENT', 'LOSS', 'AVG ms', 'MAX ms', 'JITTER', 'OUTAGE', 'MAC'], summaries.splice(0));
  };
  return {
    start(targets) {
      printTable();
      rows.clear();
      for (const { ip, hostname } of targets)
        rows.set(ip, { name: hostname ?? ip, settled: 0, received: 0, totalMs: 0, rtts: [], behind: null });
    },
    event(event) {
      const row = rows.get(event.ip);
      if (event.type === 'summary') summaries.push(finalCells(event));
      else if (event.type === 'report') out.line(reportLine(event));
      else if (event.type === 'changed') out.line(...eventLine(event, true));
      if (!row) return;
      if (noteOutcome(row.rtts, event, GRAPH_LENGTH)) row.settled++;
      if (event.type !== 'reply' || event.duplicate) return;
      row.received++;
      row.totalMs += event.rttMs;
      row.behind = behindOf(event);
    },
    end() {
      clearInterval(redraw);
      printTable();
    },
  };
}
