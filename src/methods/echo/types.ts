import type { IcmpErrorReason } from '../../packets/icmp-error.js';
import type { Family, Ip } from '../../packets/ip.js';
import type { NetworkInterface } from '../../system/types.js';
import type { Borrower, Loan } from '../../wire/pool.js';
import type { Way } from '../method.js';

/** What may differ from one echo of a socket to the next. */
export interface PacketOptions {
  /** By default the route's. */
  ttl?: number | null;
  dontFragment?: boolean;
}

export interface EchoRequest extends PacketOptions {
  target: Ip;
  /** 16 bits. */
  seq: number;
  payload: Uint8Array;
}

export interface EchoReply {
  from: Ip;
  seq: number;
  /** Valid only during the call. */
  payload: Uint8Array;
  ttl: number | null;
  checksumOk: boolean;
  /** When it arrived, on the monotonic clock. */
  timeMs: number;
}

export interface EchoError {
  target: Ip;
  seq: number;
  /** Null when this machine refused to send. */
  from: Ip | null;
  reason: IcmpErrorReason;
  /** The ICMP message's. Null when there was none, or the OS does not tell. */
  type: number | null;
  code: number | null;
  mtu: number | null;
  /** As much of the echo's data as the error quotes. Valid only during the call. */
  quoted?: Uint8Array;
  /** The MPLS labels that the message carries. */
  mpls?: number[];
  timeMs: number;
}

/** Gets only what carries the transport's own echo identifier. */
export interface EchoSink {
  reply(reply: EchoReply): void;
  error(error: EchoError): void;
  /** The transport cannot go on. */
  fail(error: unknown): void;
}

export interface EchoOptions {
  family: Family;
  /** Set when the user chose it, or the targets are link-local. */
  interface: NetworkInterface | null;
  /** Windows hears no reply that comes later than this. */
  timeoutMs: number;
  /** Linux only: an echo that forbids fragments leaves even if the kernel remembers a smaller MTU for its path. */
  ignorePathMtu?: boolean;
  tos?: number;
  /** Set when the user chose it. */
  source?: Ip;
  /** Allow a broadcast or multicast target. */
  broadcast?: boolean;
  /** For a datagram socket on Linux: send each echo request inside a UDP datagram to this port. */
  udpPort?: number;
  /** For a raw socket on Linux: hear only what another's echoes draw, and only on the other interfaces. */
  overhear?: { id: number; exceptIndex: number };
}

/** Echo through the OS's own IP stack, for where frames cannot be used. */
export interface EchoSocket {
  /** False when the OS has no room just now: try again shortly. Throws when it will let no echo go. */
  send(request: EchoRequest): boolean;
  /** Sends many in one call, and returns how many went. `send` tells why the next one did not. */
  sendBatch?(requests: readonly EchoRequest[]): number;
  close(): void;
}

/** `open` and `borrow` send nothing. They throw PERMISSION_DENIED or UNAVAILABLE, with the fix. */
export interface SocketMethod extends Way {
  open(options: EchoOptions, sink: EchoSink): Promise<EchoSocket>;
}

export interface FrameMethod extends Way {
  borrow(iface: NetworkInterface, by: Borrower): Promise<Loan>;
}

/** One way of sending an echo. */
export type EchoMethod = FrameMethod | SocketMethod;
