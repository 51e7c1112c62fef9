import type { IcmpErrorReason } from '../../packets/icmp-error.js';

/** The router through which an off-link target is reached. */
export interface Via {
  ip: string;
  mac: string | null;
  vendor: string | null;
}

/** Who is behind a target. An off-link target has `via`, and a null `mac`. */
export interface Behind {
  mac: string | null;
  vendor: string | null;
  locallyAdministered: boolean;
  via: Via | null;
}

interface Timed {
  ip: string;
  /** It tells one address on two links apart. */
  interface: string;
  /** ISO 8601 in UTC. */
  time: string;
}

/** An echo came back. */
export interface PingReply extends Timed, Behind {
  type: 'reply';
  /** Counts from 1, and does not wrap as the number on the wire does. */
  seq: number;
  ttl: number | null;
  /** It includes any wait for the next hop to answer ARP or NDP, as in iputils. */
  rttMs: number;
  /** The size of the ICMP message. */
  bytes: number;
  /** The host that replied. It differs from `ip` for a broadcast, multicast or anycast target. */
  from: string;
  /** It holds only the start of the data, intact. It still counts as received. */
  truncated: boolean;
  duplicate: boolean;
  /** It came after its `timeout` event. It still counts as received. */
  late: boolean;
}

/** An echo was refused, or its reply was damaged. */
export interface PingError extends Timed {
  type: 'error';
  seq: number;
  /** The sender of the error or of the damaged reply: our own address if this machine refused to send. */
  from: string | null;
  reason: IcmpErrorReason | 'bad-checksum' | 'bad-payload';
  /** For `fragmentation-needed`. */
  mtu: number | null;
}

/** Nothing came back in time. */
export interface PingTimeout extends Timed {
  type: 'timeout';
  seq: number;
  /** The next hop did not answer ARP or NDP either. */
  unresolved: boolean;
}

/** The MAC of a target, or of the router that leads to it, changed during the run. */
export interface PingMacChange extends Timed {
  type: 'changed';
  mac: string;
  previousMac: string;
}

export interface PingWay {
  ip: string;
  hostname: string | null;
  interface: string;
  /** `wire`, or the kind of socket that was used. */
  method: string;
}

/** How a target is about to be pinged. */
export interface PingStart extends PingWay {
  /** Why that method was chosen. */
  why: string;
}

export interface RoundTrips {
  minMs: number | null;
  avgMs: number | null;
  maxMs: number | null;
  mdevMs: number | null;
  /** The mean difference between one round trip and the next. */
  jitterMs: number | null;
}

interface Counts extends RoundTrips {
  sent: number;
  received: number;
  lossPercent: number;
  elapsedMs: number;
}

/** The echoes that had their outcome in one period of `reportMs`. */
export interface PingReport extends Timed, Counts {
  type: 'report';
  hostname: string | null;
}

/** One target's statistics at the end of a run. */
export interface PingSummary extends Timed, PingWay, Counts, Behind {
  type: 'summary';
  duplicates: number;
  errors: number;
  /** It replied, or it is on the link and answered ARP or NDP. */
  present: boolean;
  /** The link was down at the last echo, so its silence says nothing about the host. */
  linkDown: boolean;
  /** From the first of a run of lost echoes to the next that was answered, or to the end. */
  longestOutageMs: number;
  /** Set when this many echoes still had time to be answered at the target's end. They are `sent`, but not lost. */
  pending?: number;
  /** Set when the OS's neighbour table has this MAC for the next hop, and another one answers on the wire. */
  cachedMac?: string;
}

/** What `ping` yields; `type` tells which. With `reportMs` it also yields a `PingReport`. */
export type PingEvent = PingReply | PingError | PingTimeout | PingMacChange | PingSummary;
