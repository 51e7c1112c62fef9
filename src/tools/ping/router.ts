import { socketsAmong } from '../../methods/echo/index.js';
import type { EchoMethod } from '../../methods/echo/types.js';
import { ICMP_PROTOCOL } from '../../packets/icmp.js';
import { familyOf, formatIp, type Ip, isHostIp, needsZone } from '../../packets/ip.js';
import { ErsatzError, hasCode, linkDown } from '../../support/errors.js';
import { mapConcurrently } from '../../support/pool.js';
import { REREAD_MS } from '../../system/changes.js';
import { OS_FAMILY } from '../../system/os.js';
import { findAgain, holdersOf } from '../../system/routing.js';
import type { Path } from '../../system/types.js';
import { needsBroadcastFlag } from '../../targets/target.js';
import type { LookupCall } from '../lookup/index.js';
import type { Destination, EchoSettings } from './channel.js';
import { Channels, isOutage } from './channels.js';
import { ROUTED, whyKernel } from './kernel-only.js';
import type { ChannelRequest } from './open-channel.js';
import type { PingOptions } from './options.js';
import type { Pinger, Routes } from './pinger.js';
import type { Series } from './series.js';
import { groupAlike, readStretches, type Stretches } from './stretches.js';

function noRoute(path: Path | null, ip: Ip): ErsatzError {
  const missing = path ? `${path.interface.name} has no address to reach` : 'No route leads to';
  return new ErsatzError('NO_ROUTE', `${missing} ${formatIp(ip)}`, {
    hint: 'See `ersatz routes` and `ersatz ipconfig`.',
  });
}

/** Finds each target's way as the OS would at this moment. */
export class Router implements Routes {
  readonly #call: LookupCall;
  readonly #options: PingOptions;
  readonly #settings: EchoSettings;
  readonly #ways: EchoMethod[];
  readonly #channels: Channels;
  readonly #shared: boolean;
  #epoch = 0;
  #revision: number;
  #epochMs: number;
  #ipsec: Promise<boolean | null> | undefined;
  #stretches: Promise<Stretches | null> | undefined;
  #targets = 0;

  constructor(
    call: LookupCall,
    options: PingOptions,
    settings: EchoSettings,
    ways: EchoMethod[],
    pinger: Pinger,
    shared: boolean,
  ) {
    this.#call = call;
    this.#options = options;
    this.#settings = settings;
    this.#ways = ways;
    this.#channels = new Channels(call, pinger);
    this.#shared = shared;
    this.#revision = call.system.changes.revision();
    this.#epochMs = call.clock.now();
  }

  /** Not everything is announced: a permanent entry, a redirect and a path's MTU are seen by asking again. */
  epoch(): number {
    const revision = this.#call.system.changes.revision();
    const nowMs = this.#call.clock.now();
    if (revision === this.#revision && nowMs - this.#epochMs < REREAD_MS) return this.#epoch;
    this.#revision = revision;
    this.#epochMs = nowMs;
    this.#ipsec = undefined;
    this.#stretches = undefined;
    this.#channels.closeUnused(this.#settings.timeoutMs + REREAD_MS);
    return ++this.#epoch;
  }

  async #destinationOf({ ip, through }: Series): Promise<Destination> {
    const { system } = this.#call;
    // An interface that was named by an address is wherever that address is now.
    const found = through?.source === undefined ? through && findAgain(await system.interfaces(), through) : through;
    if (found === undefined) throw linkDown(through?.name ?? '', 'is gone');
    const path = await system.path(ip, found, { protocol: ICMP_PROTOCOL[familyOf(ip)], tos: this.#settings.tos });
    if (path && !path.interface.carrier && !path.local) await system.assertUp(path.interface);
    if (!path || path.source === null) throw noRoute(path, ip);
    const group = Boolean(path.broadcast) || !isHostIp(ip);
    if (group && !this.#options.broadcast) throw needsBroadcastFlag(ip);
    return { ip, path: group ? { ...path, gateway: null } : path, group, mtu: path.interface.mtu ?? 1500 };
  }

  /** Gives each series its leg, or tells `failed` why it can have none. */
  async connect(series: readonly Series[], failed: (series: Series, error: unknown) => void): Promise<void> {
    this.#targets = Math.max(this.#targets, series.length);
    this.#stretches ??= readStretches(this.#call.system, this.#targets, this.#call.clock.now());
    const stretches = await this.#stretches;
    const connect = (alike: Series[]): Promise<void> =>
      this.#connectAlike(alike, stretches).catch((error) => {
        for (const each of alike)
          failed(each, hasCode(error, 'NO_ROUTE') && alike.length > 1 ? noRoute(null, each.ip) : error);
      });
    await mapConcurrently(groupAlike(stretches, series), 256, connect);
  }

  async #connectAlike(alike: Series[], stretches: Stretches | null): Promise<void> {
    const epoch = this.#epoch;
    const first = alike[0] as Series;
    const destination = await this.#destinationOf(first);
    const { ways, why: intended, overhearWith } = await this.#waysTo(destination);
    const { through } = first;
    const bound =
      through !== null && (through.source === undefined || through.vrf !== undefined || needsZone(through.source));
    const request = { destination, settings: this.#settings, ways, bound, shared: this.#shared, overhearWith };
    const channel = await this.#channels.join(alike, request);
    const why = ways[0]?.name === 'wire' && channel.method !== 'wire' ? 'frames cannot be sent' : intended;
    channel.remember?.(stretches?.reachable.get(destination.path.interface.name));
    const { path, group, mtu } = destination;
    const leg = { path, group, mtu, channel, why };
    alike.forEach((series) => {
      series.follow(leg, epoch);
    });
  }

  async #waysTo(destination: Destination): Promise<Pick<ChannelRequest, 'ways' | 'overhearWith'> & { why: string }> {
    const { system } = this.#call;
    const all = this.#ways;
    const { path } = destination;
    if (all.length === 1) {
      const held = path.source !== null && holdersOf(await system.interfaces(), path.source).length > 0;
      if (all[0]?.name === 'wire' && !held && !path.local)
        throw new ErsatzError('NO_ROUTE', `No interface has the source address for ${formatIp(destination.ip)}`);
      return { ways: all, why: 'it was asked for', overhearWith: undefined };
    }
    const ipsec = (): Promise<boolean | null> => (this.#ipsec ??= system.ipsec());
    const why = await whyKernel(system, destination, this.#settings.payloads.size, ipsec);
    const sockets = socketsAmong(all);
    // Where only frames are permitted, as with BPF on FreeBSD, they can still reach a router.
    const lastResort = why === ROUTED && OS_FAMILY !== 'linux' ? all.filter(({ name }) => name === 'wire') : [];
    if (why !== null) return { ways: [...sockets, ...lastResort], why, overhearWith: undefined };
    const multihomed = (await system.interfaces()).some(
      ({ carrier, loopback, index }) => carrier && !loopback && index !== path.interface.index,
    );
    const overhearWith =
      multihomed && OS_FAMILY === 'linux' ? sockets.find(({ name }) => name === 'icmp-raw') : undefined;
    return { ways: all, why: 'it is a neighbour on a plain Ethernet link', overhearWith };
  }

  async refresh(series: readonly Series[]): Promise<void> {
    const before = series.map((each) => each.start());
    const epoch = this.#epoch;
    await this.connect(series, (each, error) => {
      if (!isOutage(error) && !hasCode(error, 'INVALID_INPUT')) throw error;
      each.cutOff(epoch, hasCode(error, 'LINK_DOWN') ? 'link-down' : 'no-route');
    });
    series.forEach((each, at) => {
      const now = each.start();
      if (now.interface !== before[at]?.interface || now.method !== before[at]?.method) this.#options.onPath?.(now);
    });
  }

  close(): Promise<void> {
    return this.#channels.close();
  }
}
