import { type EchoPlan, planEcho } from '../../echo/index.js';
import {
  type Family,
  familyOf,
  formatIp,
  type Ip,
  inSubnet,
  isLinkLocal,
  needsZone,
  parseIp,
} from '../../packets/ip.js';
import { invalid } from '../../support/checks.js';
import { ErsatzError } from '../../support/errors.js';
import type { Sink } from '../../support/stream.js';
import { addressNear, hasNeighbors } from '../../system/routing.js';
import type { NetworkInterface, Path } from '../../system/types.js';
import { formatSubnet } from '../../targets/ranges.js';
import { type DevicesCall, find, knownDevices } from '../devices/index.js';
import { arp, arping, type LinkCall, type MacOutcome, probe, rivalFor } from '../lookup/index.js';
import { bestName, isOneHost, MAX_OWN_ADDRESSES } from '../names/index.js';
import { defaultLan, type ScanHost, scan } from '../scan/index.js';
import { type TraceHop, type TraceSummary, trace } from '../trace/index.js';
import { type AddressEvidence, isReached, type LinkFacts, type NextHopFacts, type RouteFacts } from './evidence.js';
import type { WhyOptions } from './options.js';
import { ECHO_BYTES, echoUntilAnswered, tryPort } from './reach.js';

export type WhyCall = DevicesCall & LinkCall;

/** A healthy target answers within the first wait. The second is for one that is slow, or loses much. */
const WAITS_MS = { first: 1200, second: 3000 };
/** A kernel gives up on a neighbour after this long, so no program reaches one that is slower. */
const ARP = { timeoutMs: 3000, retries: 5 };
const QUICK = { timeoutMs: 600, retries: 2 };
const MIN_SCANNED_PREFIX = 22;
/** The names that container and virtual machine managers give their own networks. */
export const INTERNAL = /^(docker|br-|virbr|podman|cni|lx[cd]br|vmnet|vboxnet|veth|vEthernet \((WSL|Default))/;

export const linkFacts = ({ name, up, carrier, ethernet, addresses }: NetworkInterface): LinkFacts => ({
  name,
  up,
  carrier,
  tunnel: !ethernet,
  families: addresses.filter(({ ip }) => !isLinkLocal(ip)).map(({ ip }) => familyOf(ip)),
});

const textOf = (ip: Ip | null): string | null => (ip === null ? null : formatIp(ip));

function routeFacts({ interface: iface, source, gateway, local }: Path, ip: Ip | null): RouteFacts {
  const own = iface.addresses.find((each) => ip !== null && inSubnet(ip, each.ip, each.prefixLength));
  const subnet = own ? formatSubnet(own.ip, own.prefixLength) : null;
  const internal = INTERNAL.test(iface.name) && gateway === null && !local;
  return { link: linkFacts(iface), source: textOf(source), gateway: textOf(gateway), local, subnet, internal };
}

async function collect<T>(produce: (sink: Sink<T>) => Promise<void>): Promise<T[]> {
  const items: T[] = [];
  await produce({ push: (item) => items.push(item), backlog: () => 0 });
  return items;
}

/** Gathers evidence with the other tools. It judges only what is worth asking next. */
export class Inquiry {
  readonly #call: WhyCall;
  readonly #options: WhyOptions;

  constructor(call: WhyCall, options: WhyOptions) {
    this.#call = call;
    this.#options = options;
  }

  /** Undefined for a check that this user or system cannot make, or that there is no time left for. */
  checked = <T>(work: Promise<T>): Promise<T | undefined> =>
    work.catch((error) =>
      error instanceof ErsatzError || this.#call.signal.aborted ? undefined : Promise.reject(error),
    );

  /** What the OS's table has for a route's next hop. Read it before anything is sent, since an answer may correct it. */
  async cached(path: Path | null, ip: Ip | null): Promise<NextHopFacts['cached']> {
    const nextHop = path?.gateway ?? ip;
    const entry =
      path && nextHop !== null ? await this.checked(this.#call.system.neighbor(nextHop, path.interface)) : null;
    return entry?.mac ? { mac: entry.mac, permanent: entry.state === 'permanent' } : undefined;
  }

  /** This machine's address on a route, and the route's next hop. */
  async link(
    path: Path | null,
    ip: Ip | null,
    family: Family,
    cached: NextHopFacts['cached'],
  ): Promise<AddressEvidence> {
    const facts: AddressEvidence = { ip: textOf(ip), family, route: path && routeFacts(path, ip) };
    const nextHop = path?.gateway ?? ip;
    if (!path?.interface.carrier || path.local || path.source === null || !hasNeighbors(path.interface)) return facts;
    [facts.rival, facts.nextHop] = await Promise.all([
      this.checked(rivalFor(this.#call, path.source, path.interface, QUICK)),
      nextHop === null ? undefined : this.#nextHop(nextHop, path.interface, cached),
    ]);
    return facts;
  }

  async #nextHop(address: Ip, iface: NetworkInterface, cached: NextHopFacts['cached']): Promise<NextHopFacts> {
    const call = this.#call;
    const [ip, on] = [formatIp(address), { interface: iface.name }];
    const first = await this.checked(arp(call, ip, { ...on, ...ARP }));
    if (first?.reason === 'timeout') {
      const probed = await this.checked(probe(call, ip, { ...on, ...QUICK }));
      // A host that has only now woken answers both.
      const late = probed?.taken ? await this.checked(arp(call, ip, { ...on, ...QUICK })) : undefined;
      return { ip, cached, macs: late?.mac ? [late.mac] : [], answersProbe: probed?.taken && !late?.mac };
    }
    if (first?.method !== 'wire' || !first.mac)
      return { ip, cached, macs: first?.fresh && first.mac ? [first.mac] : undefined };
    const rounds = { ...on, count: 2, intervalMs: 150, timeoutMs: 150 };
    const more = (await this.checked(collect<MacOutcome>((sink) => arping(call, sink, [ip], rounds)))) ?? [];
    const macs = [...new Set([first, ...more].flatMap(({ mac }) => mac ?? []))];
    if (macs.length === 1 || (await this.#areMachines(macs, address, iface))) return { ip, cached, macs };
    return { ip, cached, macs: [macs.find((mac) => mac === cached?.mac) ?? first.mac] };
  }

  /** Two cards of one host answer for each other's addresses, and proxy ARP answers for many. */
  async #areMachines(macs: string[], ip: Ip, iface: NetworkInterface): Promise<boolean> {
    const isSmall = iface.addresses.every(
      (own) => typeof own.ip !== 'number' || own.prefixLength >= MIN_SCANNED_PREFIX,
    );
    if (typeof ip !== 'number' || !isSmall) return true;
    const options = { interface: iface.name, timeoutMs: 300, retries: 1 };
    const hosts = (await this.checked(collect<ScanHost>((sink) => scan(this.#call, sink, undefined, options)))) ?? [];
    const [one, ...others] = macs
      .map((mac) => hosts.flatMap((host) => (host.mac === mac && parseIp(host.ip)) || []))
      .filter(({ length }) => length <= MAX_OWN_ADDRESSES);
    return others.some((other) => !isOneHost(one ?? [], other));
  }

  /** All that concerns one of the target's addresses. */
  async address(ip: Ip, through: NetworkInterface | null, port: number | null): Promise<AddressEvidence> {
    const call = this.#call;
    const path = (await this.checked(call.system.path(ip, through))) ?? null;
    if (path?.broadcast)
      throw invalid(`${formatIp(ip)} is the broadcast address on ${path.interface.name}, which belongs to no host`);
    const host = formatIp(ip) + (needsZone(ip) && path ? `%${path.interface.index}` : '');
    const reach: Pick<AddressEvidence, 'echo' | 'port'> = { port: port === null ? undefined : 'silence' };
    const linking = this.link(path, ip, familyOf(ip), await this.cached(path, ip));
    const source = through && !needsZone(ip) ? (textOf(path?.source ?? null) ?? undefined) : undefined;
    const connecting = port === null ? undefined : this.checked(tryPort(call, host, port, source));
    void connecting?.then((facts) => Object.assign(reach, { port: facts ?? 'silence' }));
    const plan = await this.checked(this.#plan(ip, through));
    const sockets = plan && { ...plan, methods: plan.methods.filter(({ name }) => name !== 'wire') };
    const echo = (by: EchoPlan | undefined, waitMs: number) =>
      by && this.checked(echoUntilAnswered(call, by, ip, waitMs));
    reach.echo = await echo(sockets, WAITS_MS.first);

    const traced = () =>
      path?.local ? undefined : this.#trace(ip, through ?? (needsZone(ip) ? path?.interface : null));
    if (reach.echo?.kind === 'reply' || reach.port === 'open') {
      const summary = reach.echo?.kind === 'reply' ? await traced() : undefined;
      await connecting;
      return { ...(await linking), ...reach, trace: summary };
    }
    const facts = await linking;
    const isSilent = reach.echo?.kind === 'silence';
    const nextHopAnswers = facts.nextHop?.macs?.length !== 0;
    const framesFit =
      plan && ['neighbor', 'routed', 'permanent-entry'].includes(plan.reason) && isSilent && nextHopAnswers;
    const [again, frames, summary, elsewhere, remembered] = await Promise.all([
      isSilent && nextHopAnswers ? echo(sockets, WAITS_MS.second) : undefined,
      framesFit ? echo(await this.checked(this.#plan(ip, through, 'wire')), WAITS_MS.first) : undefined,
      plan && nextHopAnswers && (path?.gateway !== null || !reach.echo) ? traced() : undefined,
      this.#elsewhere(ip, path, facts),
      path?.gateway === null && !nextHopAnswers ? this.#remembered(facts, path.interface) : undefined,
      connecting,
    ]);
    const framesAnswered = frames && frames.kind === 'reply';
    const all = { ...facts, ...reach, echo: again ?? reach.echo, framesAnswered, trace: summary, remembered };
    return isReached(all) ? all : { ...all, elsewhere };
  }

  #plan(ip: Ip, through: NetworkInterface | null, method?: string): Promise<EchoPlan> {
    const options = { timeoutMs: WAITS_MS.second, size: ECHO_BYTES, interface: through?.name, method };
    return planEcho(this.#call, { ip, zone: null }, options);
  }

  async #trace(ip: Ip, through?: NetworkInterface | null): Promise<TraceSummary | undefined> {
    const options = { interface: through?.name, resolve: false };
    const events = await this.checked(
      collect<TraceHop | TraceSummary>((sink) => trace(this.#call, sink, formatIp(ip), options)),
    );
    return events?.find((event): event is TraceSummary => event.type === 'summary');
  }

  /** Tries the ways that the route passes over. Nothing that was routed into a tunnel is sent beyond the link. */
  async #elsewhere(ip: Ip, path: Path | null, { nextHop }: AddressEvidence): Promise<AddressEvidence['elsewhere']> {
    const call = this.#call;
    const isOnLink = path?.gateway === null && hasNeighbors(path.interface);
    if (path?.local || needsZone(ip) || (isOnLink && nextHop?.macs?.length)) return undefined;
    const others = (await call.system.interfaces()).filter((each) => each.name !== path?.interface.name);
    const own = others.find((each) => each.carrier && hasNeighbors(each) && addressNear(each, ip) !== null);
    if (own) {
      const answer = await this.checked(arp(call, formatIp(ip), { interface: own.name }));
      return answer?.fresh ? { link: own.name, gateway: null } : undefined;
    }
    const lan = await this.checked(defaultLan(call));
    if (!lan) return undefined;
    if (!isOnLink) {
      const answer = await this.checked(probe(call, formatIp(ip), { interface: lan.name, ...QUICK }));
      return answer?.mac && !nextHop?.macs?.includes(answer.mac) ? { link: lan.name, gateway: null } : undefined;
    }
    const gateway = parseIp((await call.system.defaultRoute(familyOf(ip), lan))?.gateway ?? '');
    const plan = gateway === null || gateway === ip ? undefined : await this.checked(this.#plan(gateway, lan, 'wire'));
    if (!plan) return undefined;
    const source = needsZone(gateway ?? 0)
      ? (lan.addresses.find((each) => typeof each.ip === 'bigint' && !isLinkLocal(each.ip))?.ip ?? null)
      : plan.path.source;
    const answer = await this.checked(
      echoUntilAnswered(call, { ...plan, path: { ...plan.path, gateway, source } }, ip, WAITS_MS.first),
    );
    return answer?.kind === 'reply' ? { link: lan.name, gateway: textOf(gateway) } : undefined;
  }

  /** The inventory or the OS's table may know who had the address. */
  async #remembered({ ip, nextHop, family }: AddressEvidence, iface: NetworkInterface) {
    const { inventory, onWarning } = this.#options;
    const stored = (await this.checked(knownDevices({ inventory, onWarning }, null))) ?? [];
    const [device] = stored
      .filter((each) => each.addresses.includes(ip ?? '') && [iface.name, null].includes(each.interface))
      .sort((a, b) => (b.lastMs ?? 0) - (a.lastMs ?? 0));
    const mac = device?.mac ?? nextHop?.cached?.mac;
    if (mac === undefined) return undefined;
    const [row] = (await this.checked(find(this.#call, mac, { interface: iface.name, family, ...QUICK }))) ?? [];
    return {
      mac,
      name: device ? (device.label ?? bestName(device.names)) : null,
      ip: (!row?.unconfirmed && row?.addresses[0]) || null,
    };
  }
}
