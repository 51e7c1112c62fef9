import type { EchoMethod, FrameMethod, SocketMethod } from '../../methods/echo/types.js';
import { type Family, familyOf, isLinkLocalIpv6, parseIp } from '../../packets/ip.js';
import { parseMac } from '../../packets/mac.js';
import { allFailed, choose } from '../../support/choose.js';
import { ErsatzError, hasCode, isClosedOff } from '../../support/errors.js';
import { type LookupCall, lookUpAddress, prepareLookup } from '../lookup/index.js';
import { type Channel, type ChannelSink, type Destination, type EchoSettings, RECHECK_MS } from './channel.js';
import { FrameChannel } from './frame-channel.js';
import type { EchoRecord } from './series.js';
import { type FindMac, SocketChannel } from './socket-channel.js';

export interface ChannelRequest {
  /** One of the destinations that will share the channel. */
  destination: Destination;
  settings: EchoSettings;
  ways: EchoMethod[];
  /** The user named the interface. */
  bound: boolean;
}

/** Destinations with the same key can share a channel. A socket for link-local addresses is tied to their link. */
export const channelKey = ({ ip, path }: Destination): string =>
  `${familyOf(ip)} ${isLinkLocalIpv6(ip)} ${path.local} ${path.interface.name}`;

/** Looks up hops for a socket. LookupCall it before the first echo. It never rejects. */
async function macFinder(call: LookupCall, family: Family): Promise<FindMac> {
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

async function openFrames(
  method: FrameMethod,
  request: ChannelRequest,
  sink: ChannelSink<EchoRecord>,
): Promise<Channel<EchoRecord>> {
  const { path } = request.destination;
  if (path.local)
    throw new ErsatzError('UNSUPPORTED', "This machine's own address is not reached by frames", {
      hint: 'Leave out any --write, --backend or --method wire.',
    });
  const { wire, release } = await method.borrow(path.interface);
  return new FrameChannel(wire, request.settings, sink, release);
}

async function openSocket(
  call: LookupCall,
  kind: SocketMethod,
  request: ChannelRequest,
  sink: ChannelSink<EchoRecord>,
): Promise<Channel<EchoRecord>> {
  const { ip, path } = request.destination;
  const linkLocal = isLinkLocalIpv6(ip);
  const iface = linkLocal || (request.bound && !path.local) ? path.interface : null;
  const { ttl, dontFragment, timeoutMs } = request.settings;
  const socket = await kind.open(
    { family: familyOf(ip), interface: iface, ttl, dontFragment, timeoutMs },
    { reply: (reply) => sink.reply(reply, null), error: (error) => sink.error(error), fail: sink.fail },
  );
  return new SocketChannel(kind.name, socket, sink, call.clock, await macFinder(call, familyOf(ip)));
}

/** Frames where they can be used, or else the first kind of socket that is permitted. */
export function openChannel(
  call: LookupCall,
  request: ChannelRequest,
  sink: ChannelSink<EchoRecord>,
): Promise<Channel<EchoRecord>> {
  const open = (way: EchoMethod) =>
    'open' in way ? openSocket(call, way, request, sink) : openFrames(way, request, sink);
  return choose(request.ways, open, {
    passOver: (error) => request.ways.length > 1 && isClosedOff(error),
    otherwise(failures) {
      const denied = failures.some(({ error }) => hasCode(error, 'PERMISSION_DENIED'));
      return allFailed(denied ? 'PERMISSION_DENIED' : 'NO_METHOD', 'There is no way to send an echo request', failures);
    },
  });
}
