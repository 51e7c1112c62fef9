import { formatIp, type Ip } from '../../packets/ip.js';
import { formatMac } from '../../packets/mac.js';
import { roundMs } from '../../support/clock.js';
import { percent } from './findings.js';
import { type Hop, rttOf } from './flow.js';
import type { Run } from './prober.js';
import type { TraceHop } from './types.js';

const addressesOf = ({ answers }: Hop): (Ip | null)[] => (answers.size > 0 ? [...answers.keys()] : [null]);

function figuresOf(hops: Hop[], ip: Ip | null) {
  const times = ip === null ? [] : hops.flatMap((hop) => hop.times.get(ip) ?? []);
  const received = times.reduce((sum, each) => sum + each.received, 0);
  // Unanswered probes count against the first of a hop's addresses.
  const lost = hops.filter((hop) => addressesOf(hop)[0] === ip).reduce((sum, hop) => sum + hop.lost, 0);
  const time = (ms: number): number | null => (received === 0 ? null : roundMs(ms));
  return {
    sent: received + lost,
    received,
    lossPercent: percent(lost, received + lost),
    minMs: time(Math.min(...times.map(({ minMs }) => minMs))),
    avgMs: time(times.reduce((sum, { totalMs }) => sum + totalMs, 0) / received),
    maxMs: time(Math.max(...times.map(({ maxMs }) => maxMs))),
  };
}

/** One row for each TTL and address, over all flows. */
export function rowsOf({ probers, plan }: Run, nameOf?: (ip: Ip) => string | null): TraceHop[] {
  const paths = probers.map(({ flow }) => flow.path);
  const mac = probers.map(({ echoes }) => echoes.nextHop(plan.ip, plan).mac).find((each) => each !== null);
  /** The first flow that has this address at this TTL gives the row for all of them. */
  function rowOf(hop: Hop, ip: Ip | null): TraceHop | [] {
    const hops = paths.flatMap((path) => path[hop.ttl - 1] ?? []).filter((each) => addressesOf(each).includes(ip));
    if (hops[0] !== hop) return [];
    const answer = ip === null ? undefined : hop.answers.get(ip);
    return {
      type: 'hop',
      ttl: hop.ttl,
      ip: ip === null ? null : formatIp(ip),
      hostname: ip === null || !nameOf ? null : nameOf(ip),
      mac: hop.ttl === 1 && mac !== undefined ? formatMac(mac) : null,
      mpls: (answer?.kind === 'icmp-error' && answer.mpls) || [],
      flows: hops.map((each) => 1 + paths.findIndex((path) => path.includes(each))),
      ...figuresOf(hops, ip),
      recentMs: hop.recent.map((probe) => (probe.answer ? roundMs(rttOf(probe.answer)) : null)),
    };
  }
  const rows = paths.flat().flatMap((hop) => addressesOf(hop).flatMap((ip) => rowOf(hop, ip)));
  return rows.sort((a, b) => a.ttl - b.ttl);
}
