import { familyOf, type Ipv6 } from '../../packets/ip.js';
import { checkInteger, invalid, toList } from '../../support/checks.js';
import { ErsatzError } from '../../support/errors.js';
import type { Exclusions } from '../../system/resolve-list.js';
import { subnetsOf } from '../../system/route-ranges.js';
import { hasNeighbors } from '../../system/routing.js';
import type { NetworkInterface } from '../../system/types.js';
import { checkSize, countAddresses } from '../../targets/gather.js';
import { formatRange, type Range, subtractRanges } from '../../targets/ranges.js';
import type { ScanCall, ScanOptions, ScanWarning } from './options.js';
import { Placer } from './placer.js';
import type { Job } from './sweep.js';
import type { Wanted } from './targets.js';

const MAX_WARNINGS = 10;

/** The default interface; when that is a tunnel or there is none, the one LAN that the machine is on. */
export async function defaultLan({ system }: ScanCall): Promise<NetworkInterface> {
  const preferred = await system.defaultInterface();
  if (preferred && hasNeighbors(preferred)) return preferred;
  const lans = (await system.interfaces()).filter((iface) => hasNeighbors(iface) && iface.addresses.length > 0);
  const routes = await Promise.all(lans.map((iface) => system.defaultRoute(undefined, iface)));
  const lan = lans.find((_, at) => routes[at]) ?? (lans.length === 1 ? lans[0] : undefined);
  if (lan) return lan;
  if (lans.length > 1)
    throw invalid('There is no default network to scan', `Choose with -I: ${lans.map(({ name }) => name).join(', ')}.`);
  throw new ErsatzError('LINK_DOWN', 'No Ethernet or Wi-Fi interface has an address', {
    hint: 'See `ersatz ipconfig`.',
  });
}

const holds = (ranges: Range<Ipv6>[], ip: Ipv6): boolean => ranges.some(({ first, last }) => ip >= first && ip <= last);

function requireAddresses(iface: NetworkInterface, family: 4 | 6): void {
  if (!iface.ethernet) throw invalid(`Interface ${iface.name} has no MAC addresses, so it has no neighbours to scan`);
  if (iface.addresses.some(({ ip }) => familyOf(ip) === family)) return;
  const hint = family === 4 ? 'Name the range to scan.' : 'Enable IPv6 on it.';
  throw invalid(`Interface ${iface.name} has no IPv${family} address`, hint);
}

/** An interface that was named by an address or a label stands for that address's subnet. */
const ownSubnets = ({ addresses, source }: NetworkInterface): Range[] =>
  subnetsOf(addresses.filter(({ ip }) => source === undefined || ip === source));

/** With `wanted` null, the subnets of the chosen or default interface. */
export async function jobsFor(
  call: ScanCall,
  wanted: Wanted | null,
  excluded: Exclusions,
  options: ScanOptions,
  warn: (warning: ScanWarning) => void,
): Promise<Job[]> {
  const vlans = [...new Set(toList(options.vlan))].map((vlan) => checkInteger('The VLAN ID', vlan, 0, 4094) || null);
  const named = [...new Set(await Promise.all(toList(options.interface).map((name) => call.system.interface(name))))];
  const byFrames = call.framesOnly || options.method === 'wire' || vlans.some((vlan) => vlan !== null);
  if (!wanted && named.length === 0) named.push(await defaultLan(call));
  for (const iface of wanted ? [] : named) {
    if (!iface.carrier) await call.system.assertUp(iface);
    if (iface.noArp && !byFrames)
      throw invalid(`Interface ${iface.name} does not use ARP or NDP, so it has no neighbours to scan`);
    requireAddresses(iface, options.family ?? 4);
  }
  const ranges = subtractRanges(
    wanted?.ranges ?? (options.family === 6 ? [] : named.flatMap(ownSubnets)),
    excluded.ranges,
  );
  checkSize(countAddresses(ranges) + (wanted?.hosts.length ?? 0), options.force);

  const placer = new Placer(call, named, vlans.length > 0 ? vlans : [null], byFrames);
  const allowed = (ip: Ipv6): boolean => !excluded.has(ip);
  await placer.addRanges(ranges);
  for (const host of wanted?.hosts ?? []) if (allowed(host.ip)) await placer.addHost(host);
  if (!wanted && options.family === 6) for (const iface of named) await placer.addDiscovery(iface, allowed);
  for (const prefix of wanted?.prefixes ?? []) {
    const candidates = named.length > 0 ? named : await call.system.interfaces();
    const onPrefix = candidates.filter(
      (iface) =>
        placer.canAsk(iface) && iface.addresses.some(({ ip }) => typeof ip === 'bigint' && holds([prefix], ip)),
    );
    if (onPrefix.length === 0)
      placer.offLink.push(
        `No interface has an address in ${formatRange(prefix)}, so it is off-link and was not scanned`,
      );
    for (const iface of onPrefix)
      await placer.addDiscovery(iface, (ip) => allowed(ip) && holds(wanted?.prefixes ?? [], ip));
  }

  const { offLink } = placer;
  const more = offLink.length - MAX_WARNINGS;
  for (const message of offLink.slice(0, MAX_WARNINGS)) warn({ type: 'off-link', message });
  if (more > 0) warn({ type: 'off-link', message: `${more} more ranges are off-link and were not scanned` });
  const { jobs } = placer;
  const message = "Nothing is left to scan without exclusions and this machine's own addresses";
  if (jobs.length + offLink.length === 0) warn({ type: 'no-targets', message });
  return jobs;
}
