// What the two ways of carrying echoes, frames and sockets, have in common. None of it is seen outside `echo/`.
import type { EchoError, EchoReply, EchoRequest } from '../methods/echo/types.js';
import type { Ip } from '../packets/ip.js';
import type { Mac } from '../packets/mac.js';
import type { Echo, EchoPlan, NextHop } from './types.js';

/** How often, at most, a next hop's MAC is checked again. */
export const RECHECK_MS = 1000;

/** Bytes of echoes that may wait for room in one channel. */
export const MAX_QUEUED_BYTES = 8 * 1024 * 1024;

export interface Neighbor extends NextHop {
  /** Told of each answer, with its frame's source if there was a frame. `mac` is current once the result settles. */
  noteAnswer(source: Mac | null): Promise<void> | undefined;
  /** Told of each echo that got no answer. True if the neighbour is known not to answer ARP or NDP either. */
  noteSilence(): boolean;
}

/** The engine's record of one echo. */
export interface Packet<E extends Echo = Echo> {
  readonly echo: E;
  readonly plan: EchoPlan;
  readonly neighbor: Neighbor;
  /** Its low 16 bits are the sequence number on the wire. */
  readonly serial: number;
  readonly timeoutMs: number;
  /** It has no outcome yet. */
  waiting: boolean;
  /** It has had an error. */
  failed: boolean;
  /** When its present wait began: for its next hop, or for a reply. */
  sinceMs: number;
  sentMs: number | null;
  waitedMs: number;
}

export interface ChannelSink {
  request(packet: Packet): EchoRequest;
  /** Where a frame has to be fragmented. */
  mtuFor(packet: Packet): number;
  /** It waits for its next hop's MAC, until it is released or its time is up. */
  held(packet: Packet): void;
  released(packet: Packet, waitedMs: number): void;
  sent(packet: Packet, timeMs: number): void;
  /** It cannot leave, because its source address or its link has gone. */
  refuse(packet: Packet): void;
  reply(reply: EchoReply, frameSource?: Mac): void;
  error(error: EchoError, frameSource?: Mac): void;
  /** A next hop's MAC is known for the first time, or has changed. */
  learned(ip: Ip, mac: Mac, previous: Mac | null): void;
  fail(error: unknown): void;
}

export interface Channel {
  readonly method: string;
  /** It holds as much as it should. */
  readonly congested: boolean;
  neighborFor(ip: Ip, plan: EchoPlan): Neighbor;
  send(packets: readonly Packet[]): void;
  /** It stops at once, and resolves when the lookups of MACs have ended. */
  close(): Promise<unknown> | undefined;
}
