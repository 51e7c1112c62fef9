import type { EchoError, EchoReply } from '../../methods/echo/types.js';
import type { Ip } from '../../packets/ip.js';
import type { Mac } from '../../packets/mac.js';
import type { Path } from '../../system/types.js';
import type { Payloads } from './payload.js';
import type { RecentHops } from './recent-hops.js';

/** How echoes go while their route stays as it is. */
export interface Routing {
  path: Path;
  /** To a broadcast or multicast address, for which any host may reply. */
  group: boolean;
  /** The interface's, until a router reports a smaller one. */
  mtu: number;
}

export interface Destination extends Routing {
  ip: Ip;
}

export interface OutgoingEcho {
  ip: Ip;
  leg: Routing;
  /** The one that the sending channel gave for it. */
  hop: Hop;
  /** Only its low 16 bits go on the wire. */
  seq: number;
  /** What its data starts with: `seq`, and another number once it is sent again. */
  mark: number;
}

/** The neighbour that frames for a destination go to: the destination itself, or a router. */
export interface Hop {
  readonly mac: Mac | null;
  /** Told of each reply, with the frame's source if there was a frame. `mac` is current once this settles. */
  noteReply(source: Mac | null, timeMs: number): Promise<void> | undefined;
  /** Told of each echo that got no reply. */
  noteSilence(): Promise<void> | undefined;
  /** Takes back an unanswered echo whose remembered MAC is still being checked. False if it does not. */
  reclaim?(echo: OutgoingEcho): boolean;
}

export interface ChannelSink<Echo> {
  sent(echoes: readonly Echo[], timeMs: number): void;
  /** The hop did not answer, so these never left. */
  unresolved(echoes: readonly Echo[]): void;
  /** These have waited, so their route may have changed; with `outdated`, it is known to have. They have not left. */
  returned(echoes: readonly Echo[], outdated?: boolean): void;
  reply(reply: EchoReply, frameSource: Mac | null): void;
  /** `quoted` is as much of the echo's payload as the error holds. */
  error(error: EchoError, quoted?: Uint8Array): void;
  /** A hop's MAC is known for the first time, or has changed. */
  learned(ip: Ip, mac: Mac, previous: Mac | null): void;
  fail(error: unknown): void;
}

/** A way to get echoes to some destinations: frames on one interface, or one socket. */
export interface Channel<Echo extends OutgoingEcho> {
  readonly method: string;
  hopTo(ip: Ip, routing: Routing): Hop;
  /** Told of the kernel's neighbours, whose MACs may address echoes. */
  remember?(reachable: RecentHops | undefined): void;
  /** Each echo ends in `sent`, `unresolved` or `returned`, unless the channel fails. */
  send(echoes: readonly Echo[]): void;
  /** It holds as much as it should. */
  readonly congested: boolean;
  close(): void;
}

export interface EchoSettings {
  /** Null leaves it to the route. */
  ttl: number | null;
  tos: number;
  payloads: Payloads;
  /** Further ARP or NDP requests inside one timeout. */
  hopRetries: number;
  dontFragment: boolean;
  timeoutMs: number;
}

/** How often, at most, a hop's MAC is checked again. */
export const RECHECK_MS = 1000;

/** Bytes of echoes that may be under way in a flood, or wait for room in one channel. */
export const MAX_HELD_BYTES = 8 * 1024 * 1024;
