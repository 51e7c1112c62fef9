import type { EchoMethod, PacketOptions, SocketMethod } from '../methods/echo/types.js';
import type { Registry } from '../methods/registry.js';
import type { IcmpErrorReason } from '../packets/icmp-error.js';
import type { Ip } from '../packets/ip.js';
import type { Mac } from '../packets/mac.js';
import type { Call } from '../support/call.js';
import type { Clock } from '../support/clock.js';
import type { System } from '../system/system.js';
import type { Path } from '../system/types.js';
import type { PlanReason } from './kernel-only.js';

export interface EchoCall extends Call {
  system: System;
  registry: Registry;
  clock: Clock;
  /** Called for each neighbour that has answered. */
  confirm(ip: Ip, mac: Mac, interfaceName: string, vlan: null): void;
  /** The client's options ask for frames, so that no socket may stand in for them. */
  framesOnly: boolean;
}

/** What all the echoes of one run share. */
export interface PlanOptions {
  /** The wait for a reply. An echo may ask for a shorter one. */
  timeoutMs: number;
  /** The most bytes of data that an echo will carry. */
  size: number;
  /** `wire`, or a kind of socket. By default the first that fits and is permitted. */
  method?: string;
  tos?: number;
  /** Allow a broadcast or multicast address. */
  broadcast?: boolean;
  /** Measure the path's MTU afresh: an echo that forbids fragments leaves whatever Linux remembers of it. */
  ignorePathMtu?: boolean;
  /** Send one ARP or NDP request for each echo, and no more. For a caller whose echoes are retries themselves. */
  oneRequestEach?: boolean;
  /** The echoes go to several addresses, so those for a silent neighbour must not delay the others. */
  manyTargets?: boolean;
}

/** How an address is reached at this moment. It also holds for the others of its group: see `plannerFor`. */
export interface EchoPlan {
  ip: Ip;
  path: Path;
  /** It is a broadcast or multicast address, for which any host may reply. */
  group: boolean;
  /** To try, in order. */
  methods: EchoMethod[];
  reason: PlanReason;
  /** The reason, in words that follow "because". */
  why: string;
  options: PlanOptions;
  /** Plans with the same key and options can share one `Echoes`. */
  key: string;
  /** A socket has to be tied to the interface. */
  bound: boolean;
  /** A raw socket, where a reply to our frames could come back on another interface. */
  overhearWith: SocketMethod | undefined;
  /** The MAC that the kernel's table has for the next hop. */
  cachedMac(nextHop: Ip): Mac | null;
}

/** A caller adds its own fields, such as `seq`, and gets the same object back in each outcome. */
export interface Echo extends PacketOptions {
  ip: Ip;
  /** Bytes of data. */
  size: number;
  timeoutMs?: number;
  /** Another plan with the same key. By default the one that was opened. */
  plan?: EchoPlan;
}

/** Times are on the call's monotonic clock. */
interface Common<E> {
  echo: E;
  /** When the echo left; null if it never did. */
  sentMs: number | null;
  /** How long it had to wait before that, for its next hop to answer our ARP or NDP. */
  waitedMs: number;
  /** When the answer arrived, or the wait ended. */
  receivedMs: number;
  /** Who answered, which need not be the target. For `refused` it is our own address, if the path has one. */
  from: Ip | null;
  /** Of the ICMP message. Null when there was none, and where Windows does not tell. */
  type: number | null;
  code: number | null;
}

export interface Reply<E> extends Common<E> {
  kind: 'reply';
  sentMs: number;
  from: Ip;
  ttl: number | null;
  /** The size of the ICMP message. */
  bytes: number;
  /** It holds only the start of the data, intact. */
  truncated: boolean;
  /** The next hop's. */
  mac: Mac | null;
}

/** `refused`: this machine would not send the echo. `damaged`: its reply was changed on the way. */
export interface Failure<E> extends Common<E> {
  kind: 'icmp-error' | 'refused' | 'damaged';
  reason: IcmpErrorReason | 'bad-checksum' | 'bad-payload';
  /** For `fragmentation-needed`. */
  mtu: number | null;
  /** The MPLS labels that a router's message carries (RFC 4950). */
  mpls?: number[];
}

/** `unresolved`: the next hop did not answer ARP or NDP either. Only frames can tell that from a `timeout`. */
export interface Silence<E> extends Common<E> {
  kind: 'timeout' | 'unresolved';
}

/** Every echo gets one. More may follow it: a late reply or error, and duplicates. */
export type Outcome<E> = Reply<E> | Failure<E> | Silence<E>;

export interface EchoListener<E> {
  /** It may be called from inside `send`. What it throws goes to `fail`. */
  outcome(outcome: Outcome<E>): void;
  /** A next hop now answers from another MAC. */
  changed?(ip: Ip, mac: Mac, previous: Mac): void;
  /** The link or socket is unusable. Echoes that have left still time out, and any others are refused. */
  fail(error: unknown): void;
}

/** The neighbour that frames for an address go to: the host itself, or a router. */
export interface NextHop {
  /** Known once it has answered during this run. */
  readonly mac: Mac | null;
  /** What the kernel's table had for it, if another MAC then answered on the wire. */
  readonly wrongEntry: Mac | null;
}

/** Open frames or sockets. Echoes of 8 bytes or more have one checksum, so a load balancer sees one flow. */
export interface Echoes<E extends Echo> {
  /** The one of the plan's methods that was opened. */
  readonly method: string;
  /** How many echoes have no outcome yet. */
  readonly waiting: number;
  /** Enough are waiting: send more after the next outcome. */
  readonly congested: boolean;
  send(echoes: readonly E[]): void;
  nextHop(ip: Ip, plan?: EchoPlan): NextHop;
  /** Stops at once. It resolves when the MACs that were being looked up are known, and no outcome follows that. */
  close(): Promise<void>;
}
