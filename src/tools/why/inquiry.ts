// Gathers the evidence about one address with the other tools. It judges only what is worth asking next.
import { type EchoPlan, planEcho } from '../../echo/index.js';
import { type Family, familyOf, formatIp, type Ip, isLinkLocal, needsZone, parseIp } from '../../packets/ip.js';
import { invalid } from '../../support/checks.js';
import type { Sink } from '../../support/stream.js';
import { addressNear, hasNeighbors, ipOrNull } from '../../system/routing.js';
import type { NetworkInterface, Path } from '../../system/types.js';
import { type DevicesCall, find, knownDevices } from '../devices/index.js';
import { arp, arping, type LinkCall, type MacOutcome, probe, rivalFor } from '../lookup/index.js';
import { bestName, isOneHost, MAX_OWN_ADDRESSES } from '../names/index.js';
import { defaultLan, type ScanHost, scan } from '../scan/index.js';
import { type TraceHop, type TraceSummary, trace } from '../trace/index.js';
import type { AddressEvidence } from './evidence.js';
import type { WhyOptions } from './options.js';
import { ECHO_BYTES, echoUntilAnswered, tryPort } from './reach.js';

/** One run of `why`. Its signal aborts at the deadline. */
export interface Inquiry extends DevicesCall, LinkCall {
  options: WhyOptions;
  /** Gives undefined for a check that this user or system cannot make, or that there is no time left for. */
  unchecked(error: unknown): undefined;
}

/** A healthy target answers within the first wait. The second is for one that is slow, or loses much. */
const WAITS_MS = { first: 1200, second: 3000 };
/** A kernel gives up on a neighbour after this long, so no program reaches one that is slower. */
const ARP = { timeoutMs: 3000, retries: 5 };
const QUICK = { timeoutMs: 600, retries: 2 };
const MIN_SCANNED_PREFIX = 22;
/** Where a plan has one of these reasons, frames of our own take the same way as the OS's packets. */
const FRAMES_FIT = ['neighbor', 'routed', 'permanent-entry'];

/** The items of a tool that streams them. None if the check could not be made. */
function collect<T>({ unchecked }: Inquiry, produce: (sink: Sink<T>) => Promise<void>): Promise<T[] | undefined> {
  const items: T[] = [];
  return produce({ push: (item) => items.push(item), backlog: () => 0 }).then(() => items, unchecked);
}

/** The evidence that there is before anything is sent. */
export async function readTables(call: Inquiry, route: Path | null, ip: Ip | null, family: Family) {
  const nextHop = route?.gateway ?? ip;
  const reading = route && nextHop !== null ? call.system.neighbor(nextHop, route.interface) : undefined;
  return { ip, family, route, entry: await reading?.catch(call.unchecked) };
}

/** Adds whether another machine has our address on the route, and who answers for the route's next hop. */
export async function askLink(call: Inquiry, found: AddressEvidence): Promise<void> {
  const { ip, route, entry } = found;
  if (!route?.interface.carrier || route.local || route.source === null || !hasNeighbors(route.interface)) return;
  const nextHop = route.gateway ?? ip;
  [found.rival, found.nextHop] = await Promise.all([
    rivalFor(call, route.source, route.interface, QUICK).catch(call.unchecked),
    nextHop === null ? undefined : askNextHop(call, formatIp(nextHop), route.interface, entry?.mac),
  ]);
}

async function askNextHop(call: Inquiry, ip: string, iface: NetworkInterface, cached?: string | null) {
  const on = { interface: iface.name };
  const first = await arp(call, ip, { ...on, ...ARP }).catch(call.unchecked);
  if (first?.reason === 'timeout') {
    const probed = await probe(call, ip, { ...on, ...QUICK }).catch(call.unchecked);
    // A host that has only now woken answers both.
    const late = probed?.taken ? await arp(call, ip, { ...on, ...QUICK }).catch(call.unchecked) : undefined;
    return late?.mac ? { ip, macs: [late.mac] } : { ip, macs: [], answersProbe: probed?.taken };
  }
  if (first?.method !== 'wire' || !first.mac) return { ip, macs: first?.fresh && first.mac ? [first.mac] : undefined };
  const rounds = { ...on, count: 2, intervalMs: 150, timeoutMs: 150 };
  const more = (await collect<MacOutcome>(call, (sink) => arping(call, sink, [ip], rounds))) ?? [];
  const macs = [...new Set([first, ...more].flatMap(({ mac }) => mac ?? []))];
  if (macs.length === 1 || ip.includes(':') || (await areMachines(call, macs, iface))) return { ip, macs };
  return { ip, macs: [macs.find((mac) => mac === cached) ?? first.mac], cards: macs };
}

/** Two cards of one host answer for each other's IPv4 addresses, and proxy ARP answers for many. */
async function areMachines(call: Inquiry, macs: string[], iface: NetworkInterface): Promise<boolean> {
  if (iface.addresses.some((own) => familyOf(own.ip) === 4 && own.prefixLength < MIN_SCANNED_PREFIX)) return true;
  const options = { interface: iface.name, timeoutMs: 300, retries: 1 };
  const hosts = (await collect<ScanHost>(call, (sink) => scan(call, sink, undefined, options))) ?? [];
  const [one = [], ...others] = macs
    .map((mac) => hosts.flatMap((host) => (host.mac === mac && parseIp(host.ip)) || []))
    .filter(({ length }) => length <= MAX_OWN_ADDRESSES);
  return others.some((other) => !isOneHost(one, other));
}

function planFor(call: Inquiry, ip: Ip, through: NetworkInterface | null, method?: string) {
  const options = { timeoutMs: WAITS_MS.second, size: ECHO_BYTES, interface: through?.name, method };
  return planEcho(call, { ip, zone: null }, options).catch(call.unchecked);
}

async function traceTo(call: Inquiry, ip: Ip, through?: NetworkInterface | null): Promise<TraceSummary | undefined> {
  const options = { interface: through?.name, resolve: false };
  const items = await collect<TraceHop | TraceSummary>(call, (sink) => trace(call, sink, formatIp(ip), options));
  return items?.find((item) => item.type === 'summary');
}

/** All that concerns one of the target's addresses. */
export async function examine(call: Inquiry, ip: Ip, through: NetworkInterface | null, port: number | null) {
  const route = (await call.system.path(ip, through).catch(call.unchecked)) ?? null;
  if (route?.broadcast)
    throw invalid(`${formatIp(ip)} is the broadcast address on ${route.interface.name}, which belongs to no host`);
  const found: AddressEvidence = await readTables(call, route, ip, familyOf(ip));
  async function connect(to: number): Promise<void> {
    const host = formatIp(ip) + (needsZone(ip) && route ? `%${route.interface.index}` : '');
    const source = through && !needsZone(ip) && route?.source ? formatIp(route.source) : undefined;
    found.port = (await tryPort(call, host, to, source).catch(call.unchecked)) ?? 'silence';
  }
  const linking = askLink(call, found);
  const connecting = port === null ? undefined : connect(port);
  const plan = await planFor(call, ip, through);
  const sockets = plan && { ...plan, methods: plan.methods.filter(({ name }) => name !== 'wire') };
  const echo = (by: EchoPlan | undefined, waitMs: number) =>
    by && echoUntilAnswered(call, by, ip, waitMs).catch(call.unchecked);
  const traced = () => (route?.local ? undefined : traceTo(call, ip, needsZone(ip) ? route?.interface : through));

  found.echo = await echo(sockets, WAITS_MS.first);
  if (found.echo?.kind === 'reply') found.trace = await traced();
  if (found.echo?.kind === 'reply' || found.port === 'open')
    return Promise.all([linking, connecting]).then(() => found);
  await linking;
  const nextHopAnswers = found.nextHop?.macs?.length !== 0;
  const isLost = nextHopAnswers && found.echo?.kind === 'silence';
  const framesFit = isLost && FRAMES_FIT.includes(plan?.reason ?? '');
  const [again, frameEcho, summary, elsewhere, remembered] = await Promise.all([
    isLost ? echo(sockets, WAITS_MS.second) : undefined,
    framesFit ? echo(await planFor(call, ip, through, 'wire'), WAITS_MS.first) : undefined,
    plan && nextHopAnswers && (route?.gateway !== null || !found.echo) ? traced() : undefined,
    findElsewhere(call, ip, found),
    route?.gateway === null && !nextHopAnswers ? findFormerHolder(call, ip, route.interface, found) : undefined,
    connecting,
  ]);
  return { ...found, echo: again ?? found.echo, frameEcho, trace: summary, elsewhere, remembered };
}

/** Tries the ways that the route passes over. Nothing that was routed into a tunnel is sent beyond the link. */
async function findElsewhere(call: Inquiry, ip: Ip, { route, nextHop }: AddressEvidence) {
  const isOnLink = route?.gateway === null && hasNeighbors(route.interface);
  if (route?.local || needsZone(ip) || (isOnLink && nextHop?.macs?.length)) return undefined;
  const others = (await call.system.interfaces()).filter((each) => each.name !== route?.interface.name);
  const own = others.find((each) => each.carrier && hasNeighbors(each) && addressNear(each, ip) !== null);
  if (own) {
    const answer = await arp(call, formatIp(ip), { interface: own.name }).catch(call.unchecked);
    return answer?.fresh ? { link: own.name, gateway: null } : undefined;
  }
  const lan = await defaultLan(call).catch(call.unchecked);
  if (!lan) return undefined;
  if (!isOnLink) {
    const answer = await probe(call, formatIp(ip), { interface: lan.name, ...QUICK }).catch(call.unchecked);
    return answer?.mac && !nextHop?.macs?.includes(answer.mac) ? { link: lan.name, gateway: null } : undefined;
  }
  const gateway = ipOrNull((await call.system.defaultRoute(familyOf(ip), lan))?.gateway);
  const plan = gateway !== null && gateway !== ip && (await planFor(call, gateway, lan, 'wire'));
  if (!plan) return undefined;
  const routable = lan.addresses.find((each) => familyOf(each.ip) === 6 && !isLinkLocal(each.ip));
  const path = { ...plan.path, gateway, source: needsZone(gateway) ? (routable?.ip ?? null) : plan.path.source };
  const answer = await echoUntilAnswered(call, { ...plan, path }, ip, WAITS_MS.first).catch(call.unchecked);
  return answer?.kind === 'reply' ? { link: lan.name, gateway: formatIp(gateway) } : undefined;
}

/** The inventory or the OS's table may know who had the address. */
async function findFormerHolder(call: Inquiry, ip: Ip, iface: NetworkInterface, { entry, family }: AddressEvidence) {
  const stored = (await knownDevices(call.options, null).catch(call.unchecked)) ?? [];
  const [device] = stored
    .filter((each) => each.addresses.includes(formatIp(ip)) && [iface.name, null].includes(each.interface))
    .sort((a, b) => (b.lastMs ?? 0) - (a.lastMs ?? 0));
  const mac = device?.mac ?? entry?.mac;
  if (!mac) return undefined;
  const [row] = (await find(call, mac, { interface: iface.name, family, ...QUICK }).catch(call.unchecked)) ?? [];
  const name = device ? (device.label ?? bestName(device.names)) : null;
  return { mac, name, ip: (!row?.unconfirmed && row?.addresses[0]) || null };
}
