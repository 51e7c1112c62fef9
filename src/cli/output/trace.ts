import type { TraceHop, TraceSummary } from '../../index.js';
import { sparkline } from './ping.js';
import { lossColumn, msColumn } from './ping-table.js';
import { addressColumn, type Column } from './table.js';
import { plural, styled, type Text } from './text.js';

const some = (has: (hop: TraceHop) => unknown) => (hops: readonly TraceHop[]) => hops.some(has);

/** A single trace shows its counts and loss only where a probe went unanswered. */
export function traceColumns(repeats: boolean): Column<TraceHop>[] {
  const counted = some(({ ip, lossPercent }) => repeats || (ip !== null && lossPercent > 0));
  const always = (): boolean => repeats;
  return [
    { title: 'HOP', cell: ({ ttl }) => ttl },
    addressColumn('ADDRESS', ({ ip }) => ip ?? '*'),
    { title: 'NAME', cell: (hop) => hop.hostname, shown: some((hop) => hop.hostname), cut: 'end', cutTo: 16 },
    { title: 'FLOWS', cell: ({ flows }) => flows.join(), shown: some(({ flows }) => flows.at(-1) !== 1), cut: 'end' },
    { title: 'SENT', cell: ({ sent }) => sent, shown: counted, dropOrder: 6 },
    { ...lossColumn<TraceHop>((hop) => (hop.ip && hop.sent > 0 ? hop.lossPercent : null)), shown: counted },
    { ...msColumn<TraceHop>('MIN ms', ({ minMs }) => minMs, 2), shown: always },
    msColumn('AVG ms', ({ avgMs }) => avgMs),
    { ...msColumn<TraceHop>('MAX ms', ({ maxMs }) => maxMs, 3), shown: always },
    { title: '', cell: (hop) => styled('cyan', hop.ip ? sparkline(hop.recentMs) : ''), shown: always, dropOrder: 5 },
    { title: 'MPLS', cell: ({ mpls }) => mpls.join('/'), shown: some(({ mpls }) => mpls.length), dropOrder: 4 },
    { title: 'MAC', cell: ({ mac }) => mac ?? '', shown: some(({ mac }) => mac), dropOrder: 1 },
  ];
}

/** What the trace found, with its faults last. */
export function verdictLines({ ip, reached, mtu, findings, flows }: TraceSummary): Text[] {
  const harmless = findings.filter(({ kind }) => kind === 'rate-limit' || kind === 'route-change');
  const faults = findings.filter((finding) => !harmless.includes(finding));
  const live = flows.filter((flow) => flow.reached).length;
  const share = flows.length > 1 ? ` on ${live} of ${plural(flows.length, 'flow')}` : '';
  const size = mtu === null ? 'was not confirmed' : `is ${mtu}`;
  const lines: Text[] = harmless.map(({ text }) => text);
  if (reached) lines.push(`${ip} answered${share}. The path's MTU ${size}.`);
  else if (faults.length === 0) lines.push(`${ip} had not answered yet.`);
  return [...lines, ...faults.map(({ text }) => styled('red', text))];
}
