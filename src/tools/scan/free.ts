import { formatIp, type Ipv4 } from '../../packets/ip.js';
import { invalid } from '../../support/checks.js';
import { ErsatzError } from '../../support/errors.js';
import { caughtUp, isBehind, type Sink } from '../../support/stream.js';
import { reservedAmong } from '../../system/resolve-list.js';
import { isIpvlan } from '../../system/routing.js';
import { single, subtractRanges } from '../../targets/ranges.js';
import { whyDeafOn } from '../../wire/pool.js';
import { prepareScan } from './jobs.js';
import type { ScanCall, ScanOptions, ScanWarning } from './options.js';
import { runScan } from './run.js';
import type { Job } from './sweep.js';

/** An address for which nobody answered. A device that is asleep or switched off may still have it. */
export interface FreeAddress {
  ip: string;
  interface: string;
  vlan: number | null;
}

const cannotTell = (why: string, hint: string): ErsatzError =>
  new ErsatzError('UNSUPPORTED', `Cannot tell which addresses are free: ${why}`, { hint });

function assertAnswerable({ iface, vlan, segments, hosts, discover }: Job): void {
  if (hosts.length > 0 || discover)
    throw invalid('Free addresses are listed for IPv4 only', 'For one IPv6 address, use `ersatz arp --probe`.');
  const deaf = whyDeafOn(vlan);
  if (deaf) throw cannotTell(deaf, 'Without --free, the scan shows the addresses that are taken.');
  if (isIpvlan(iface) && segments.some(({ source }) => source === null)) {
    throw cannotTell(
      `${iface.name} is an ipvlan, which is not given the answers to 0.0.0.0`,
      'Scan a subnet in which it has an address.',
    );
  }
}

/** Yields nothing until the whole scan is over, since only then is silence an answer. */
export async function freeAddresses(
  call: ScanCall,
  sink: Sink<FreeAddress>,
  given: string | readonly string[] | undefined,
  options: ScanOptions,
): Promise<void> {
  const { jobs, targets } = await prepareScan(call, given, options);
  jobs.forEach(assertAnswerable);
  const taken = new Map(jobs.map((job) => [job, new Set<Ipv4>()]));
  // A host that ignores us may still be heard asking for others (RFC 5227 section 2.1.1).
  const claimed = (job: Job, ip: Ipv4): void => void taken.get(job)?.add(ip);
  let dropped = false;
  const onWarning = (warning: ScanWarning): void => {
    if (warning.type === 'dropped-frames') dropped = true;
    else options.onWarning?.(warning);
  };
  // An entry that could not be confirmed still keeps its address off the list.
  const listening = { ...options, fresh: false, resolve: false, onWarning, claimed };
  await runScan(call, { push() {}, backlog: () => 0 }, jobs, listening);
  if (dropped)
    throw cannotTell('the OS dropped or refused frames', 'Try a lower --rate, and check the local firewall.');

  const interfaces = await call.system.interfaces();
  const own = interfaces.flatMap(({ addresses }) => addresses.map(({ ip }) => ip));
  const never = [...own.filter((ip) => typeof ip === 'number').map(single), ...reservedAmong(targets, interfaces)];
  for (const [{ iface, vlan, segments }, held] of taken) {
    for (const { first, last } of subtractRanges(segments, [...never, ...[...held].map(single)])) {
      for (let ip = first; ip <= last; ip++) {
        if (isBehind(sink)) await caughtUp(sink, call.clock, call.signal);
        sink.push({ ip: formatIp(ip), interface: iface.name, vlan });
      }
    }
  }
}
