import { type Family, familyOf, isLinkLocalIpv6, parseIp } from '../packets/ip.js';
import { parseMac } from '../packets/mac.js';
import {
  type Channel,
  type ChannelSink,
  type Destination,
  type EchoSettings,
  RECHECK_MS,
} from '../probes/ping/channel.js';
import { FrameChannel } from '../probes/ping/frame-channel.js';
import { type FindMac, SocketChannel } from '../probes/ping/socket-channel.js';
import type { Probe } from '../probes/ping/target.js';
import type { Cancel } from '../support/clock.js';
import { allFailed, ErsatzError, type Failure, hasCode, isClosedOff } from '../support/errors.js';
import type { EchoSocketKind } from '../system/echo.js';
import type { Call } from './core.js';
import { lookUpAddress, prepareLookup } from './lookup.js';

export interface ChannelRequest {
  /** One of the destinations that will share the channel. */
  destination: Destination;
  settings: EchoSettings;
  /** The only method to try. */
  method: string | undefined;
  /** The user named the interface. */
  bound: boolean;
  /** Takes what must be undone when the run ends. */
  defer(cleanUp: Cancel): void;
}

/** Destinations with the same key can share a channel. A socket for link-local addresses is tied to their link. */
export const channelKey = ({ ip, path }: Destination): string =>
  `${familyOf(ip)} ${isLinkLocalIpv6(ip)} ${path.local} ${path.interface.name}`;

/** Looks up hops for a socket. Call it before the first echo. It never rejects. */
async function macFinder(call: Call, family: Family): Promise<FindMac> {
  const before = await call.system.neighbors(family).catch(() => []);
  const wasReachable = new Set(before.filter(({ state }) => state === 'reachable').map(({ ip }) => parseIp(ip)));
  return async (ip, path, confirm) => {
    const options = { interface: path.local ? undefined : path.interface.name, timeoutMs: RECHECK_MS };
    const address = { ip, zone: null };
    try {
      // Our own echo has made the kernel resolve the hop, so its table comes first.
      const cached = await lookUpAddress(prepareLookup({ ...call, networkRequest: false }, options, true), address);
      const confirmed = cached.fresh || (cached.state === 'reachable' && !wasReachable.has(ip));
      if (!confirm || confirmed || cached.mac === null) return parseMac(cached.mac ?? '');
      const asked = await lookUpAddress(prepareLookup(call, options, false), address);
      return asked.fresh ? parseMac(asked.mac ?? '') : null;
    } catch {
      // The echoes are the point of the run; a MAC that cannot be had is reported as unknown.
      return null;
    }
  };
}

async function openFrames({ core }: Call, request: ChannelRequest, sink: ChannelSink<Probe>): Promise<Channel<Probe>> {
  const { path } = request.destination;
  if (path.local)
    throw new ErsatzError('UNSUPPORTED', "This machine's own address is not reached by frames", {
      hint: 'Leave out any --write, --backend or --method wire.',
    });
  const { wire, release } = await core.wires.lease(path.interface);
  request.defer(release);
  return new FrameChannel(wire, request.settings, sink);
}

async function openSocket(
  call: Call,
  kind: EchoSocketKind,
  request: ChannelRequest,
  sink: ChannelSink<Probe>,
): Promise<Channel<Probe>> {
  const { ip, path } = request.destination;
  const linkLocal = isLinkLocalIpv6(ip);
  const iface = linkLocal || (request.bound && !path.local) ? path.interface : null;
  const { ttl, dontFragment, timeoutMs } = request.settings;
  const socket = await kind.open(
    { family: familyOf(ip), interface: iface, ttl, dontFragment, timeoutMs },
    { reply: (reply) => sink.reply(reply, null), error: (error) => sink.error(error), fail: sink.fail },
  );
  return new SocketChannel(kind.name, socket, sink, call.core.clock, await macFinder(call, familyOf(ip)));
}

/** Frames where they can be used, or else the first kind of socket that is permitted. */
export async function openChannel(
  call: Call,
  request: ChannelRequest,
  sink: ChannelSink<Probe>,
): Promise<Channel<Probe>> {
  const { method } = request;
  const failures: Failure[] = [];
  const note = (name: string, error: unknown): void => {
    if (method !== undefined || !isClosedOff(error)) throw error;
    failures.push({ name, error });
  };
  try {
    if ((method ?? 'wire') === 'wire') return await openFrames(call, request, sink);
  } catch (error) {
    note('wire', error);
  }
  for (const kind of await call.platform.echoSockets()) {
    try {
      if ((method ?? kind.name) === kind.name) return await openSocket(call, kind, request, sink);
    } catch (error) {
      note(kind.name, error);
    }
  }
  const denied = failures.some(({ error }) => hasCode(error, 'PERMISSION_DENIED'));
  throw allFailed(denied ? 'PERMISSION_DENIED' : 'NO_METHOD', 'There is no way to send an echo request', failures);
}
