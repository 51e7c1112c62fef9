import { KERNEL_TABLE } from '../../methods/kernel-table.js';
import { formatIp } from '../../packets/ip.js';
import { formatMac, type Mac } from '../../packets/mac.js';
import { formatCount } from '../../support/checks.js';
import { roundMs } from '../../support/clock.js';
import { countAddresses } from '../../targets/gather.js';
import type { Wire } from '../../wire/wire.js';
import { NUDGES_AT_ONCE } from './kernel-sweep.js';
import type { ScanProgress, ScanWarning } from './options.js';
import type { Finding, Job, Sweep } from './sweep.js';

/** One MAC that answers for a fifth of the range, or for a whole /24, is unlikely to be one host. */
const PROXY = { least: 8, share: 0.2, always: 250, tracked: 65_536 };

/** How much a counter has grown since now, over all the wires. */
function countFromNow(wires: Wire[], read: (wire: Wire) => number): () => number {
  const total = (): number => wires.reduce((sum, wire) => sum + read(wire), 0);
  const before = total();
  return () => total() - before;
}

/** Counts for the progress reports and the closing warnings. `wires` is null when the kernel does the asking. */
export function tallyOf(jobs: Job[], wires: Wire[] | null, sweep: Pick<Sweep, 'clock' | 'pacer' | 'patience'>) {
  const { clock, pacer, patience } = sweep;
  const startMs = clock.now();
  const ranges = jobs.flatMap(({ segments, iface: { name }, vlan }) =>
    segments.map(({ first, last }) => ({ first: formatIp(first), last: formatIp(last), interface: name, vlan })),
  );
  const ownAddresses = [...new Set(jobs.flatMap(({ iface }) => iface.addresses.map(({ ip }) => formatIp(ip))))];
  const targets = jobs.reduce((sum, { segments, hosts }) => sum + countAddresses(segments) + hosts.length, 0);
  const drops = countFromNow(wires ?? [], (wire) => wire.drops());
  const refusals = countFromNow(wires ?? [], (wire) => wire.outbox.counts.lost);
  const counts = { sent: 0, found: 0, conflicts: 0 };
  const byMac = new Map<Mac, number>();

  function add({ ip, mac, firstMac }: Finding): void {
    counts.found++;
    if (firstMac !== null) counts.conflicts++;
    const count = byMac.get(mac) ?? 0;
    if (typeof ip === 'number' && (count > 0 || byMac.size < PROXY.tracked)) byMac.set(mac, count + 1);
  }

  function expectedMs(elapsedMs: number): number {
    const { timeoutMs, retries } = patience;
    if (!wires) return (Math.ceil(targets / NUDGES_AT_ONCE) - 1) * KERNEL_TABLE.keptMs + timeoutMs;
    const frameMs = pacer.gapMs || Math.min(0.01, elapsedMs / Math.max(1, counts.sent));
    const frames = targets + retries * Math.max(0, targets - counts.found);
    return Math.max(targets * frameMs + timeoutMs, frames * frameMs + timeoutMs / (retries + 1));
  }

  function progress(done: boolean): ScanProgress {
    const method = wires ? 'wire' : 'nudge';
    const elapsedMs = roundMs(clock.now() - startMs);
    const remainingMs = done ? 0 : roundMs(expectedMs(elapsedMs) - elapsedMs);
    return { method, ranges, ownAddresses, targets, ...counts, dropped: drops(), elapsedMs, remainingMs, done };
  }

  function* warnings(): Generator<ScanWarning> {
    const threshold = Math.min(PROXY.always, Math.max(PROXY.least, targets * PROXY.share));
    for (const [mac, count] of byMac) {
      if (count < threshold) continue;
      const message = `${formatMac(mac)} answered for ${formatCount(count)} addresses, which looks like proxy ARP`;
      yield { type: 'proxy-arp', message };
    }
    const lost = (what: string, advice: string): ScanWarning => ({
      type: 'dropped-frames',
      message: `The OS ${what}, so hosts may be missing; ${advice}`,
    });
    if (refusals() > 0) yield lost(`refused ${formatCount(refusals())} requests`, 'check the local firewall');
    if (drops() > 0) yield lost(`dropped ${formatCount(drops())} frames`, 'try a lower --rate');
  }

  return { counts, refusals, add, progress, warnings };
}
