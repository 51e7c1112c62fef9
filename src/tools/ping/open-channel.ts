import type { EchoMethod, EchoSink, FrameMethod, SocketMethod } from '../../methods/echo/types.js';
import { familyOf, needsZone } from '../../packets/ip.js';
import { allFailed, choose } from '../../support/choose.js';
import { ErsatzError, hasCode, isClosedOff } from '../../support/errors.js';
import { OS_FAMILY } from '../../system/os.js';
import type { LookupCall } from '../lookup/index.js';
import type { Channel, ChannelSink, Destination, EchoSettings } from './channel.js';
import { FrameChannel } from './frame-channel.js';
import type { EchoRecord } from './series.js';
import { SocketChannel } from './socket-channel.js';
import { macFinder } from './socket-hop.js';
import { SocketLane } from './socket-lane.js';

export interface ChannelRequest {
  /** One of the destinations that will share the channel. */
  destination: Destination;
  settings: EchoSettings;
  /** To try, in order. */
  ways: EchoMethod[];
  /** The user named the interface. */
  bound: boolean;
  /** The run has other targets. */
  shared: boolean;
  /** A raw socket, where a reply to our frames could come back on another interface. */
  overhearWith: SocketMethod | undefined;
}

type Sink = ChannelSink<EchoRecord>;

const echoSinkFor = (sink: Sink): EchoSink => ({
  reply: (reply) => sink.reply(reply, null),
  error: (error) => sink.error(error),
  fail: sink.fail,
});

async function openFrames(
  { signal }: LookupCall,
  method: FrameMethod,
  request: ChannelRequest,
  sink: Sink,
): Promise<Channel<EchoRecord>> {
  const { ip, path } = request.destination;
  if (path.local)
    throw new ErsatzError('UNSUPPORTED', "This machine's own address is not reached by frames", {
      hint: 'Leave out any --write, --backend or --method wire.',
    });
  const { wire, release } = await method.borrow(path.interface, { asked: request.ways.length === 1, signal });
  let channel: FrameChannel<EchoRecord> | undefined;
  try {
    channel = new FrameChannel(wire, request.settings, sink);
    const overhear = { id: channel.id, exceptIndex: path.interface.index ?? 0 };
    const options = { ...request.settings, family: familyOf(ip), interface: null, overhear };
    const socket = await request.overhearWith?.open(options, echoSinkFor(sink));
    channel.onClose(() => socket?.close());
    channel.onClose(release);
    return channel;
  } catch (error) {
    channel?.close();
    release();
    throw error;
  }
}

async function openSockets(
  call: LookupCall,
  method: SocketMethod,
  request: ChannelRequest,
  sink: Sink,
): Promise<Channel<EchoRecord>> {
  const {
    settings,
    destination: { ip, path, group },
  } = request;
  const tied = needsZone(ip) || (request.bound && !path.local);
  const options = {
    ...settings,
    family: familyOf(ip),
    interface: tied ? path.interface : null,
    broadcast: group,
    source: path.interface.source,
  };
  const openLane = async () =>
    new SocketLane(await method.open(options, echoSinkFor(sink)), settings.payloads, sink, call.clock);
  const usual = await openLane();
  const express = request.shared ? await openLane().catch(() => undefined) : undefined;
  return new SocketChannel(method.name, [usual, express], sink, call.clock, macFinder(call));
}

const refusal = (cause: unknown): ErsatzError =>
  new ErsatzError('PERMISSION_DENIED', 'Not permitted to send echoes, since ping sockets are off for this user', {
    hint: 'Use `sysctl net.ipv4.ping_group_range="0 2147483647"`, sudo or CAP_NET_RAW.',
    cause,
  });

/** By the first way that is permitted. */
export function openChannel(call: LookupCall, request: ChannelRequest, sink: Sink): Promise<Channel<EchoRecord>> {
  const open = (way: EchoMethod) =>
    'open' in way ? openSockets(call, way, request, sink) : openFrames(call, way, request, sink);
  return choose(request.ways, open, {
    passOver: (error) => request.ways.length > 1 && isClosedOff(error),
    otherwise(failures) {
      const denied = failures.some(({ error }) => hasCode(error, 'PERMISSION_DENIED'));
      if (denied && OS_FAMILY === 'linux') throw refusal(failures[0]?.error);
      return allFailed(denied ? 'PERMISSION_DENIED' : 'NO_METHOD', 'There is no way to send an echo request', failures);
    },
  });
}
