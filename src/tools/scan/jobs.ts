import { requireNetwork } from '../../methods/gate.js';
import { checkPort } from '../../methods/nudge/index.js';
import { familyOf } from '../../packets/ip.js';
import { sleep } from '../../support/abort.js';
import { checkChoice, checkFamilies, checkInteger, invalid, toList } from '../../support/checks.js';
import { ErsatzError } from '../../support/errors.js';
import { type ResolvedTarget, resolveExclusions, resolveList } from '../../system/resolve-list.js';
import { subnetsOf } from '../../system/route-ranges.js';
import { findNamed, hasNeighbors } from '../../system/routing.js';
import type { NetworkInterface } from '../../system/types.js';
import { listTargets } from '../../targets/gather.js';
import { couldBeInterface } from '../../targets/target.js';
import { checkRate, DEFAULT_RATE } from '../../wire/pacer.js';
import { checkPatience } from '../../wire/resolve.js';
import type { ScanCall, ScanOptions } from './options.js';
import { placeTargets } from './placer.js';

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

/** Whether the words all name interfaces, as in `scan eth0`. */
async function areInterfaces({ system }: ScanCall, words: readonly string[]): Promise<boolean> {
  if (words.length === 0 || !words.every(couldBeInterface)) return false;
  const interfaces = await system.interfaces();
  return words.every((word) => !/^\d+$/.test(word) && findNamed(interfaces, word));
}

function assertScannable(iface: NetworkInterface, family: 4 | 6, byFrames: boolean): void {
  if (iface.noArp && !byFrames)
    throw invalid(`Interface ${iface.name} does not use ARP or NDP, so it has no neighbours to scan`);
  if (!iface.ethernet) throw invalid(`Interface ${iface.name} has no MAC addresses, so it has no neighbours to scan`);
  if (iface.addresses.some(({ ip }) => familyOf(ip) === family)) return;
  const hint = family === 4 ? 'Name the range to scan.' : 'Enable IPv6 on it.';
  throw invalid(`Interface ${iface.name} has no IPv${family} address`, hint);
}

/** An interface that was named by an address or a label stands for that address's subnet. */
const ownSubnets = ({ addresses, source }: NetworkInterface): ResolvedTarget[] =>
  subnetsOf(addresses.filter(({ ip }) => source === undefined || ip === source)).map((range) => ({ range }));

/** Checks the options, reads the targets, and places each on its link. With no targets, whole interfaces are scanned. */
export async function prepareScan(call: ScanCall, given: string | readonly string[] | undefined, options: ScanOptions) {
  const { system } = call;
  const { family = 4, method, force, onWarning } = options;
  checkPatience(options);
  checkPort(options.port);
  checkRate(options.rate ?? DEFAULT_RATE);
  checkChoice('The method', method ?? 'wire', ['wire', 'nudge']);
  checkFamilies(family);
  const byName = await areInterfaces(call, toList(given));
  const { included, excluded } = await listTargets(byName ? [] : toList(given), options, call.signal);
  requireNetwork(call, 'scan');
  const exclusions = await resolveExclusions(call, excluded);
  const targets = await resolveList(call, included, options);
  // A first call loads native code in several steps; the turns between them keep each hold short.
  await system.interfaces().then(() => sleep(call.clock, 0, call.signal));

  const vlans = [...new Set(toList(options.vlan))].map((vlan) => checkInteger('The VLAN ID', vlan, 0, 4094) || null);
  const byFrames = call.framesOnly || method === 'wire' || vlans.some((vlan) => vlan !== null);
  const names = [...toList(options.interface), ...(byName ? toList(given) : [])];
  const named = [...new Set(await Promise.all(names.map((name) => system.interface(name))))];
  // An empty list is nothing to scan, and not a request for the whole subnet.
  const whole = (byName || given === undefined) && included.length === 0;
  if (whole && named.length === 0) named.push(await defaultLan(call));
  for (const iface of whole ? named : []) {
    if (!iface.carrier) await system.assertUp(iface);
    assertScannable(iface, family, byFrames);
  }
  const wanted = whole && family === 4 ? named.flatMap(ownSubnets) : targets;
  const scope = { named, vlans, byFrames, exclusions, force, allNodes: whole && family === 6 };
  const { jobs, offLink } = await placeTargets(system, wanted, scope);

  const more = offLink.length - MAX_WARNINGS;
  for (const message of offLink.slice(0, MAX_WARNINGS)) onWarning?.({ type: 'off-link', message });
  if (more > 0) onWarning?.({ type: 'off-link', message: `${more} more ranges are off-link and were not scanned` });
  const message = "Nothing is left to scan without exclusions and this machine's own addresses";
  if (jobs.length + offLink.length === 0) onWarning?.({ type: 'no-targets', message });
  for (const { iface } of jobs) if (!iface.carrier) await system.assertUp(iface);
  return { jobs, targets };
}
