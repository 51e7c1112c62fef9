import type { PingEvent, PingReply, PingReport, PingSummary } from '../../index.js';
import { familyIn } from '../../targets/target.js';
import type { Output } from './output.js';
import { formatMs, styled, type Text, vendorLabel } from './text.js';
import { timeText } from './time.js';

const REASONS: Record<Extract<PingEvent, { type: 'error' }>['reason'], string> = {
  unreachable: 'Destination unreachable',
  prohibited: 'Administratively prohibited',
  'ttl-expired': 'Time to live exceeded',
  'reassembly-timeout': 'Fragment reassembly time exceeded',
  'fragmentation-needed': 'Fragmentation needed',
  'parameter-problem': 'Parameter problem',
  'bad-checksum': 'Reply with a bad checksum',
  'bad-payload': 'Reply with changed data',
};
const BARS = '▁▂▃▄▅▆▇█';
const SPARKLINE_LENGTH = 60;

const slashed = (...times: (number | null)[]): string => `${times.map((ms) => ms?.toFixed(3)).join('/')} ms`;

/** One line in iputils' words. `many` adds the target where the line would not otherwise name it. */
export function eventLine(event: Exclude<PingEvent, PingSummary>, many: boolean, room = Infinity): Text[] {
  if (event.type === 'changed') {
    return [styled('yellow', `MAC changed: ${event.ip} was ${event.previousMac}, is now ${event.mac}`)];
  }
  const seq = `icmp_seq=${event.seq}`;
  if (event.type === 'timeout') {
    const why = event.unresolved ? ` (no ${familyIn(event.ip) === 6 ? 'NDP' : 'ARP'} answer)` : '';
    return [styled('yellow', `No reply from ${event.ip}: ${seq}${why}`)];
  }
  if (event.type === 'error') {
    const details = `${event.mtu === null ? '' : ` (mtu = ${event.mtu})`}${many ? ` for ${event.ip}` : ''}`;
    return [styled('red', `From ${event.from ?? 'this machine'} ${seq} ${REASONS[event.reason]}${details}`)];
  }
  const ttl = event.ttl === null ? '' : ` ttl=${event.ttl}`;
  const behind = event.via ? ` via ${event.via.ip}` : event.mac ? ` ${event.mac}` : '';
  const reply = `${event.bytes} bytes from ${event.from}: ${seq}${ttl} time=${formatMs(event.rttMs)}`;
  const remarks = `${event.truncated ? ' (truncated)' : ''}${event.duplicate ? ' (DUP!)' : event.late ? ' (late)' : ''}`;
  // The target's MAC was given before its first reply, so it is not worth a second line.
  const isLeftOut = event.from === event.ip && reply.length + behind.length + remarks.length > room;
  return [reply, styled('dim', isLeftOut ? '' : behind), styled('yellow', remarks)];
}

/** Who is behind a target, with the vendor that the reply lines have no room for. */
export function behindLine(of: PingReply | PingSummary): Text[] | null {
  const { ip, mac, via } = of;
  if (mac) return [`${ip} is at ${mac}  `, vendorLabel(of)];
  return via && [`${ip} is routed via ${via.ip}`, via.mac ? ` at ${via.mac}` : '', via.vendor ? `  ${via.vendor}` : ''];
}

/** Null is a lost echo. */
export function sparkline(rtts: readonly (number | null)[]): string {
  const most = Math.max(...rtts.map((rtt) => rtt ?? 0), Number.MIN_VALUE);
  return rtts.map((rtt) => (rtt === null ? '·' : BARS[Math.round((rtt / most) * (BARS.length - 1))])).join('');
}

/** What ARP or NDP shows of a target that gave no reply. */
function explainSilence({ ip, present, mac, via, cachedMac }: PingSummary): string | null {
  const protocol = familyIn(via?.ip ?? ip) === 6 ? 'NDP' : 'ARP';
  if (cachedMac === undefined) return present ? `${ip} is present: it answers ${protocol}, but not ping` : null;
  const entry = `This machine's ${protocol} entry for ${via?.ip ?? ip} differs from the wire`;
  return `${entry}: it has ${cachedMac}, but ${via?.mac ?? mac} answers`;
}

export function summaryLines(summary: PingSummary, quiet: boolean): Text[][] {
  const { sent, received, duplicates, errors, pending = 0, minMs, avgMs, maxMs, mdevMs } = summary;
  const counts = [
    `${sent} packets transmitted`,
    `${received} received`,
    ...(duplicates > 0 ? [`+${duplicates} duplicates`] : []),
    ...(errors > 0 ? [`+${errors} errors`] : []),
    ...(pending > 0 ? [`${pending} still in flight`] : []),
    ...(pending === 0 || sent > pending ? [`${summary.lossPercent}% packet loss`] : []),
    `time ${Math.round(summary.elapsedMs)}ms`,
  ];
  const { jitterMs, longestOutageMs } = summary;
  const steadiness = [
    jitterMs !== null && `jitter ${jitterMs.toFixed(3)} ms`,
    received > 0 && longestOutageMs > 0 && `longest outage ${(longestOutageMs / 1000).toFixed(1)} s`,
  ].filter(Boolean);
  const silence = received === 0 && sent > pending ? explainSilence(summary) : null;
  return [
    [styled('bold', `--- ${summary.hostname ?? summary.ip} ping statistics ---`)],
    [counts.join(', ')],
    ...(received > 0 ? [[`rtt min/avg/max/mdev = ${slashed(minMs, avgMs, maxMs, mdevMs)}`]] : []),
    ...(steadiness.length > 0 && !quiet ? [[steadiness.join(', ')]] : []),
    ...(silence ? [[styled('yellow', silence)]] : []),
  ];
}

/** The figures of one target or of several, while the run goes on. */
export class Tally {
  settled = 0;
  received = 0;
  totalMs = 0;
  minMs = Infinity;
  maxMs = 0;
  /** The latest round trips. Null is a loss. */
  readonly rtts: (number | null)[] = [];
  /** For each target, the last echo that timed out. An error may still follow, and is no second loss. */
  readonly #timedOut = new Map<string, number>();

  note(event: PingEvent | PingReport): void {
    if (event.type === 'timeout') this.#timedOut.set(event.ip, event.seq);
    if (event.type === 'timeout' || (event.type === 'error' && event.seq > (this.#timedOut.get(event.ip) ?? 0)))
      this.#settle(null);
    if (event.type !== 'reply' || event.duplicate) return;
    if (!event.late) this.#settle(event.rttMs);
    this.received++;
    this.totalMs += event.rttMs;
    this.minMs = Math.min(this.minMs, event.rttMs);
    this.maxMs = Math.max(this.maxMs, event.rttMs);
  }

  #settle(rttMs: number | null): void {
    this.settled++;
    if (this.rtts.push(rttMs) > SPARKLINE_LENGTH) this.rtts.shift();
  }
}

/** What iputils prints on SIGQUIT. */
export function progressLine({ settled, received, totalMs, minMs, maxMs }: Tally): string {
  const counts = `${received}/${settled} packets, ${Math.round((100 * (settled - received)) / (settled || 1))}% loss`;
  return received > 0 ? `${counts}, min/avg/max = ${slashed(minMs, totalMs / received, maxMs)}` : counts;
}

export function reportLine(report: PingReport, out: Output): string {
  const { time, hostname, ip, sent, received, lossPercent, minMs, avgMs, maxMs } = report;
  const rtts = received > 0 ? `, ${slashed(minMs, avgMs, maxMs)}` : '';
  return `${timeText(out, time)} ${hostname ?? ip}: ${received}/${sent}, ${lossPercent}% loss${rtts}`;
}
