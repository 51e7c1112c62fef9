import { formatIp, type Ip } from '../../packets/ip.js';
import { formatMac } from '../../packets/mac.js';
import { roundMs } from '../../support/clock.js';
import { percent } from './findings.js';
import { type Hop, rttOf } from './flow.js';
import type { Prober } from './prober.js';
import type { TraceHop } from './types.js';

interface Share {
  flow: number;
  hop: Hop;
  ip: Ip | null;
  /** Unanswered probes count against the first of a hop's addresses. */
  lost: number;
}

function figuresOf(shares: Share[]) {
  const times = shares.flatMap(({ hop, ip }) => (ip === null ? [] : (hop.times.get(ip) ?? [])));
  const received = times.reduce((sum, each) => sum + each.received, 0);
  const sent = shares.reduce((sum, { lost }) => sum + lost, received);
  const time = (ms: number): number | null => (received === 0 ? null : roundMs(ms));
  return {
    sent,
    received,
    lossPercent: percent(sent - received, sent),
    minMs: time(Math.min(...times.map(({ minMs }) => minMs))),
    avgMs: time(times.reduce((sum, { totalMs }) => sum + totalMs, 0) / received),
    maxMs: time(Math.max(...times.map(({ maxMs }) => maxMs))),
  };
}

/** One row for each TTL and address, over all flows. */
export function rowsOf(probers: readonly Prober[], nameOf: (ip: Ip) => string | null): TraceHop[] {
  const rows = new Map<string, [Share, ...Share[]]>();
  for (const [index, { flow }] of probers.entries()) {
    for (const hop of flow.path) {
      for (const [at, ip] of (hop.latest ? [...hop.answers.keys()] : [null]).entries()) {
        const share = { flow: index + 1, hop, ip, lost: at === 0 ? hop.lost : 0 };
        rows.set(`${hop.ttl} ${ip}`, [...(rows.get(`${hop.ttl} ${ip}`) ?? []), share] as [Share]);
      }
    }
  }
  const mac = probers.map(({ echoes, run }) => echoes.nextHop(run.plan.ip, run.plan).mac).find((each) => each !== null);
  const toRow = (shares: [Share, ...Share[]]): TraceHop => {
    const [{ hop, ip }] = shares;
    const answer = ip === null ? undefined : hop.answers.get(ip);
    return {
      type: 'hop',
      ttl: hop.ttl,
      ip: ip === null ? null : formatIp(ip),
      hostname: ip === null ? null : nameOf(ip),
      mac: hop.ttl === 1 && mac !== undefined ? formatMac(mac) : null,
      mpls: (answer?.kind === 'icmp-error' && answer.mpls) || [],
      flows: shares.map(({ flow }) => flow),
      ...figuresOf(shares),
      recentMs: hop.recent.map((probe) => (probe.answer ? roundMs(rttOf(probe.answer)) : null)),
    };
  };
  return [...rows.values()].map(toRow).sort((a, b) => a.ttl - b.ttl);
}
