import type { PingEvent, PingReport, PingSummary } from '../../index.js';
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

/** One line in iputils' words. `many` adds the target where the line would not otherwise name it. */
export function eventLine(event: Exclude<PingEvent, PingSummary>, many: boolean): Text[] {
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
  return [
    `${event.bytes} bytes from ${event.from}: ${seq}${ttl} time=${formatMs(event.rttMs)}`,
    styled('dim', behind),
    styled('yellow', event.truncated ? ' (truncated)' : ''),
    styled('yellow', event.duplicate ? ' (DUP!)' : event.late ? ' (late)' : ''),
  ];
}

/** Who is behind a target, with the vendor that the reply lines have no room for. */
export function behindLine(
  of: Pick<PingSummary, 'ip' | 'mac' | 'vendor' | 'locallyAdministered' | 'via'>,
): Text[] | null {
  if (of.mac) return [`${of.ip} is at ${of.mac}  `, vendorLabel(of)];
  if (!of.via) return null;
  return [
    `${of.ip} is routed via ${of.via.ip}${of.via.mac ? ` at ${of.via.mac}` : ''}${of.via.vendor ? `  ${of.via.vendor}` : ''}`,
  ];
}

/** Null is a lost echo. */
export function sparkline(rtts: readonly (number | null)[]): string {
  const most = Math.max(...rtts.map((rtt) => rtt ?? 0), Number.MIN_VALUE);
  return rtts.map((rtt) => (rtt === null ? '·' : BARS[Math.round((rtt / most) * (BARS.length - 1))])).join('');
}

/** What ARP or NDP shows of a target that gave no reply. */
export function explainSilence({ ip, present, mac, via, cachedMac }: PingSummary): string | null {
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
    ...(received > 0
      ? [[`rtt min/avg/max/mdev = ${[minMs, avgMs, maxMs, mdevMs].map((ms) => ms?.toFixed(3)).join('/')} ms`]]
      : []),
    ...(steadiness.length > 0 && !quiet ? [[steadiness.join(', ')]] : []),
    ...(silence ? [[styled('yellow', silence)]] : []),
  ];
}

/** What iputils prints on SIGQUIT: the counts so far, over all targets. */
export function progressCounter() {
  let [settled, received, totalMs, minMs, maxMs] = [0, 0, 0, Infinity, 0];
  /** For each target, the last echo that timed out. An error may still follow, and is no second loss. */
  const timedOut = new Map<string, number>();
  return {
    note(event: PingEvent | PingReport): void {
      if (event.type === 'timeout') timedOut.set(event.ip, event.seq);
      if (event.type === 'timeout' || (event.type === 'error' && event.seq > (timedOut.get(event.ip) ?? 0))) settled++;
      if (event.type !== 'reply' || event.duplicate) return;
      if (!event.late) settled++;
      received++;
      totalMs += event.rttMs;
      minMs = Math.min(minMs, event.rttMs);
      maxMs = Math.max(maxMs, event.rttMs);
    },
    line(): string {
      const counts = `${received}/${settled} packets, ${Math.round((100 * (settled - received)) / (settled || 1))}% loss`;
      const rtts = [minMs, totalMs / received, maxMs].map((ms) => ms.toFixed(3)).join('/');
      return received > 0 ? `${counts}, min/avg/max = ${rtts} ms` : counts;
    },
  };
}

export function reportLine(report: PingReport, out: Output): string {
  const { time, hostname, ip, sent, received, lossPercent, minMs, avgMs, maxMs } = report;
  const rtts = received > 0 ? `, ${[minMs, avgMs, maxMs].map((ms) => ms?.toFixed(3)).join('/')} ms` : '';
  return `${timeText(out, time)} ${hostname ?? ip}: ${received}/${sent}, ${lossPercent}% loss${rtts}`;
}
