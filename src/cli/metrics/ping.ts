import { Counter, Gauge, Histogram } from 'prom-client';
import type { PingEvent, PingReport, PingStart } from '../../index.js';
import { labelText, newPage, serve } from './server.js';

const MAX_TARGETS = 1000;
const BUCKETS = [0.0001, 0.00025, 0.0005, 0.001, 0.0025, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 5];

interface Tally {
  labels: { target: string; ip: string };
  /** Every echo up to this one has had an outcome, as have those in `ahead`. */
  settled: number;
  ahead: Set<number>;
  replies: number;
  late: number;
  duplicates: number;
}

const echoesOf = ({ settled, ahead }: Tally): number => settled + ahead.size;

/** One echo may bring several events, such as a timeout and then an error or a reply, and counts once. */
function settle(tally: Tally, seq: number): void {
  if (seq > tally.settled) tally.ahead.add(seq);
  while (tally.ahead.delete(tally.settled + 1)) tally.settled++;
}

export async function servePingMetrics(address: string) {
  const { registry, about: aboutAll } = newPage('ersatz_ping');
  const about = (name: string, help: string) => aboutAll(name, help, 'target', 'ip');
  const fromTallies: [Counter | Gauge, (tally: Tally) => number][] = [
    [new Counter(about('echoes_total', 'Echoes that were answered, refused or timed out.')), echoesOf],
    [new Counter(about('replies_total', 'Echoes that were answered, late ones too.')), ({ replies }) => replies],
    [new Counter(about('late_replies_total', 'Replies after the timeout.')), ({ late }) => late],
    [new Counter(about('duplicate_replies_total', 'Further replies to one echo.')), ({ duplicates }) => duplicates],
    [
      new Gauge(about('loss_ratio', 'The share of echoes without a reply, since the start.')),
      (tally) => (echoesOf(tally) - tally.replies) / (echoesOf(tally) || 1),
    ],
  ];
  const roundTrips = new Histogram({ ...about('rtt_seconds', 'Round trips, without duplicates.'), buckets: BUCKETS });
  const omitted = new Gauge(aboutAll('targets_omitted', 'Targets without series of their own.'));
  const tallies = new Map<string, Tally>();

  const close = await serve(address, () => {
    for (const [metric, read] of fromTallies) {
      metric.reset();
      for (const tally of tallies.values()) metric.inc(tally.labels, read(tally));
    }
    return registry.metrics();
  });
  return {
    start(targets: readonly PingStart[]): void {
      const shown = targets.slice(0, MAX_TARGETS - tallies.size);
      omitted.inc(targets.length - shown.length);
      for (const { ip, hostname } of shown) {
        // An address that was given by two names has the series of the first.
        if (tallies.has(ip)) continue;
        const labels = { target: labelText(hostname ?? ip), ip };
        tallies.set(ip, { labels, settled: 0, ahead: new Set(), replies: 0, late: 0, duplicates: 0 });
        roundTrips.zero(labels);
      }
    },
    event(event: PingEvent | PingReport): void {
      const tally = tallies.get(event.ip);
      if (!tally || !('seq' in event)) return;
      settle(tally, event.seq);
      if (event.type !== 'reply') return;
      if (event.duplicate) tally.duplicates++;
      else {
        tally.replies++;
        if (event.late) tally.late++;
        roundTrips.observe(tally.labels, event.rttMs / 1000);
      }
    },
    close,
  };
}
