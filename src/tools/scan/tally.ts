import { KERNEL_TABLE } from '../../methods/kernel-table.js';
import { formatIp } from '../../packets/ip.js';
import { formatMac, type Mac } from '../../packets/mac.js';
import { formatCount } from '../../support/checks.js';
import { type Clock, roundMs } from '../../support/clock.js';
import { countAddresses } from '../../targets/gather.js';
import type { Patience } from '../../wire/resolve.js';
import { NUDGES_AT_ONCE } from './kernel-sweep.js';
import type { ScanProgress, ScanWarning } from './options.js';
import type { Finding, Job } from './sweep.js';

/** One MAC that answers for a fifth of the range, or for a whole /24, is unlikely to be one host. */
const PROXY = { least: 8, share: 0.2, always: 250, tracked: 65_536 };

/** Counts for the progress reports and the closing warnings. */
export class Tally {
  sent = 0;
  readonly #fixed: Pick<ScanProgress, 'method' | 'ranges' | 'ownAddresses' | 'targets'>;
  readonly #patience: Patience;
  readonly #clock: Clock;
  readonly #gapMs: number;
  readonly #startMs: number;
  readonly #byMac = new Map<Mac, number>();
  #found = 0;
  #conflicts = 0;

  constructor(jobs: Job[], method: ScanProgress['method'], patience: Patience, gapMs: number, clock: Clock) {
    const ranges = jobs.flatMap(({ segments, iface, vlan }) =>
      segments.map(({ first, last }) => ({
        first: formatIp(first),
        last: formatIp(last),
        interface: iface.name,
        vlan,
      })),
    );
    const ownAddresses = [...new Set(jobs.flatMap(({ iface }) => iface.addresses.map(({ ip }) => formatIp(ip))))];
    const targets = jobs.reduce((sum, { segments, hosts }) => sum + countAddresses(segments) + hosts.length, 0);
    this.#fixed = { method, ranges, ownAddresses, targets };
    this.#patience = patience;
    this.#gapMs = gapMs;
    this.#clock = clock;
    this.#startMs = clock.now();
  }

  add({ ip, mac, firstMac }: Finding): void {
    this.#found++;
    if (firstMac !== null) this.#conflicts++;
    const count = this.#byMac.get(mac) ?? 0;
    if (typeof ip === 'number' && (count > 0 || this.#byMac.size < PROXY.tracked)) this.#byMac.set(mac, count + 1);
  }

  #remainingMs(elapsedMs: number): number {
    const { targets, method } = this.#fixed;
    const { timeoutMs, retries } = this.#patience;
    if (method === 'nudge')
      return (Math.ceil(targets / NUDGES_AT_ONCE) - 1) * KERNEL_TABLE.keptMs + timeoutMs - elapsedMs;
    const frameMs = this.#gapMs || Math.min(0.01, elapsedMs / Math.max(1, this.sent));
    const frames = targets + retries * Math.max(0, targets - this.#found);
    return Math.max(targets * frameMs + timeoutMs, frames * frameMs + timeoutMs / (retries + 1)) - elapsedMs;
  }

  progress(dropped: number, done: boolean): ScanProgress {
    const elapsedMs = roundMs(this.#clock.now() - this.#startMs);
    const remainingMs = done ? 0 : roundMs(this.#remainingMs(elapsedMs));
    const counts = { sent: this.sent, found: this.#found, conflicts: this.#conflicts, dropped };
    return { ...this.#fixed, ...counts, elapsedMs, remainingMs, done };
  }

  warnings(dropped: number, refused: number): ScanWarning[] {
    const threshold = Math.min(PROXY.always, Math.max(PROXY.least, this.#fixed.targets * PROXY.share));
    const warnings: ScanWarning[] = [];
    for (const [mac, count] of this.#byMac) {
      if (count < threshold) continue;
      const message = `${formatMac(mac)} answered for ${formatCount(count)} addresses, which looks like proxy ARP`;
      warnings.push({ type: 'proxy-arp', message });
    }
    if (refused > 0) {
      const message = `The OS refused ${formatCount(refused)} requests, so hosts may be missing; check the local firewall`;
      warnings.push({ type: 'dropped-frames', message });
    }
    const message = `The OS dropped ${formatCount(dropped)} frames, so hosts may be missing; try a lower --rate`;
    return dropped > 0 ? [...warnings, { type: 'dropped-frames', message }] : warnings;
  }
}
