// An echo is queued, may be held until its next hop answers, is sent, and then gets an outcome. Its timeout runs
// while it is held, and again from its departure, but not while the OS has no room for it.
//
// The sequence numbers on the wire are this table's own, as in fping, so one number names one echo whoever answers it.
// A number is used again after 65,536 more echoes, unless its echo is still waiting. Until then a late reply counts.
import type { EchoError, EchoReply } from '../methods/echo/types.js';
import { NO_BYTES } from '../packets/bytes.js';
import { ICMP_HEADER_BYTES } from '../packets/icmp.js';
import { familyOf, type Ip, type IpKey, ipKey } from '../packets/ip.js';
import type { Mac } from '../packets/mac.js';
import { MIN_IPV6_MTU, packetBytes } from './kernel-only.js';
import { payloadsFor } from './payload.js';
import { sharedTimers, type Timer } from './timers.js';
import type { Echo, EchoCall, Echoes, EchoListener, EchoPlan, Failure, NextHop, Outcome } from './types.js';

const SEQUENCE_NUMBERS = 0x10000;
/** This leaves numbers for the batch that is being sent. */
const MAX_WAITING = 60_000;
const DEFAULT_MTU = 1500;

/** How often, at most, a next hop's MAC is checked again. */
export const RECHECK_MS = 1000;

export interface Neighbor extends NextHop {
  /** Called for each answer, with its frame's source if there was a frame. `mac` is current once the result settles. */
  noteAnswer(source: Mac | null, timeMs: number): Promise<void> | undefined;
  /** Called for each echo that got no answer. True if the neighbour is known not to answer ARP or NDP either. */
  noteSilence(): boolean;
  /** Stops asking for its MAC. A lookup that cannot be stopped is returned. */
  stopAsking?(): Promise<void> | undefined;
}

/** Any host may answer for a broadcast or multicast address, so it has no next hop. */
const NOBODY: Neighbor = { mac: null, wrongEntry: null, noteAnswer: () => undefined, noteSilence: () => false };

/** The table's record of one echo. */
export interface Packet {
  readonly echo: Echo;
  readonly plan: EchoPlan;
  readonly neighbor: Neighbor;
  /** Its low 16 bits are the sequence number on the wire. */
  readonly serial: number;
  /** It is `over` once it has an outcome, and `failed` once it has had an error. */
  state: 'waiting' | 'over' | 'failed';
  sentMs: number | null;
  waitedMs: number;
  timer: Timer<Packet> | null;
}

export const seqOf = ({ serial }: Packet): number => serial % SEQUENCE_NUMBERS;

export const timeoutOf = ({ echo, plan }: Packet): number => echo.timeoutMs ?? plan.options.timeoutMs;

/** What carries echoes: frames on one interface, or sockets. */
export interface Channel {
  readonly method: string;
  /** Whether it holds as many unsent echoes as it should. */
  isFull?(): boolean;
  createNeighbor(nextHop: Ip, plan: EchoPlan): Neighbor;
  send(packets: readonly Packet[]): void;
  /** It may be called twice. */
  close(): void;
}

type Fault = Pick<Failure<Echo>, 'kind' | 'reason' | 'from'> & Partial<Failure<Echo>>;

/** Numbers the echoes of one channel, matches what comes back, and gives each its outcomes. */
export class EchoTable implements Echoes<Echo> {
  /** Set before the first echo is sent. */
  channel!: Channel;
  waiting = 0;
  readonly call: EchoCall;
  readonly startMs: number;
  /** By their addresses. */
  readonly neighbors = new Map<IpKey, Neighbor>();
  readonly payloads: ReturnType<typeof payloadsFor>;
  readonly timers: ReturnType<typeof sharedTimers<Packet>>;
  readonly #plan: EchoPlan;
  readonly #listener: EchoListener<Echo>;
  readonly #bySeq: (Packet | undefined)[] = [undefined];
  /** By target, as a router or the OS last gave it. */
  readonly #pathMtus = new Map<IpKey, number>();
  /** The last of the outcomes that wait for a next hop's MAC. Those after it wait too, to stay in order. */
  readonly #delayed = new Map<Neighbor, Promise<void>>();
  #serial = 0;
  #state: 'open' | 'failed' | 'closed' = 'open';

  constructor(call: EchoCall, plan: EchoPlan, listener: EchoListener<Echo>) {
    this.call = call;
    this.startMs = call.clock.now();
    this.timers = sharedTimers(call.clock, (packet) => {
      this.#report(packet, { kind: packet.neighbor.noteSilence() ? 'unresolved' : 'timeout', ...this.#about(packet) });
    });
    this.#plan = plan;
    this.#listener = listener;
    this.payloads = payloadsFor(plan.options.size, familyOf(plan.ip));
  }

  get method(): string {
    return this.channel.method;
  }

  get congested(): boolean {
    return this.#state === 'open' && (this.waiting >= MAX_WAITING || this.channel.isFull?.() === true);
  }

  nextHop(ip: Ip, plan = this.#plan): Neighbor {
    const nextHop = plan.path.gateway ?? ip;
    const known = plan.group ? NOBODY : this.neighbors.get(ipKey(nextHop));
    if (known) return known;
    const neighbor = this.channel.createNeighbor(nextHop, plan);
    this.neighbors.set(ipKey(nextHop), neighbor);
    return neighbor;
  }

  send(echoes: readonly Echo[]): void {
    if (this.waiting + echoes.length > SEQUENCE_NUMBERS) throw new RangeError('Too many echoes are waiting');
    const packets = echoes.map((echo) => this.#add(echo)).filter((packet) => this.#mayLeave(packet));
    if (packets.length > 0) this.channel.send(packets);
  }

  #add(echo: Echo): Packet {
    const { plan = this.#plan } = echo;
    do this.#serial++;
    while (this.#bySeq[this.#serial % SEQUENCE_NUMBERS]?.state === 'waiting');
    const serial = this.#serial;
    const neighbor = this.nextHop(echo.ip, plan);
    const packet: Packet = { echo, plan, neighbor, serial, state: 'waiting', sentMs: null, waitedMs: 0, timer: null };
    this.#bySeq[serial % SEQUENCE_NUMBERS] = packet;
    this.waiting++;
    return packet;
  }

  #mayLeave(packet: Packet): boolean {
    const { echo, plan } = packet;
    const { local, own, source, interface: iface } = plan.path;
    const mtu = local || own ? Infinity : (iface.mtu ?? Infinity);
    if (this.#state !== 'open') this.refuse(packet);
    else if (echo.dontFragment && packetBytes(echo.ip, echo.size) > mtu)
      this.#failed(packet, { kind: 'refused', reason: 'fragmentation-needed', from: source, mtu });
    return packet.state === 'waiting';
  }

  /** Where a frame has to be fragmented. */
  mtuFor({ echo: { ip, dontFragment }, plan }: Packet): number {
    const linkMtu = plan.path.interface.mtu ?? DEFAULT_MTU;
    // Routers do not fragment IPv6, so later echoes must (RFC 8201).
    const pathMtu = typeof ip === 'bigint' && !dontFragment ? this.#pathMtus.get(ipKey(ip)) : undefined;
    return pathMtu !== undefined && pathMtu >= MIN_IPV6_MTU ? Math.min(linkMtu, pathMtu) : linkMtu;
  }

  sent(packet: Packet, timeMs: number): void {
    if (packet.state !== 'waiting' || this.#state === 'closed') return;
    packet.sentMs = timeMs;
    this.timers.start(packet, timeMs + timeoutOf(packet));
  }

  /** It cannot leave, because its source address or its link has gone. */
  refuse(packet: Packet): void {
    this.#failed(packet, { kind: 'refused', reason: 'unreachable', from: null });
  }

  /** A reply counts whichever address it comes from, as an anycast address answers from its host's own. */
  reply({ seq, from, payload, ttl, checksumOk, timeMs }: EchoReply, frameSource: Mac | null = null): void {
    const packet = this.#bySeq[seq];
    if (!packet || packet.sentMs === null) return;
    const { echo, sentMs, waitedMs, neighbor } = packet;
    const match = this.payloads.compare(packet.serial, echo.size, payload);
    const type = typeof from === 'number' ? 0 : 129;
    if (checksumOk && match === 'foreign') return;
    if (!checksumOk || match === 'damaged') {
      const reason = checksumOk ? 'bad-payload' : 'bad-checksum';
      this.#failed(packet, { kind: 'damaged', reason, from, type, code: 0, receivedMs: timeMs });
      return;
    }
    const outcome: Outcome<Echo> = {
      kind: 'reply',
      echo,
      sentMs,
      waitedMs,
      receivedMs: timeMs,
      from,
      type,
      code: 0,
      ttl,
      bytes: ICMP_HEADER_BYTES + payload.length,
      truncated: match === 'truncated',
      mac: null,
    };
    this.#report(packet, outcome, neighbor.noteAnswer(frameSource, timeMs));
  }

  error(error: EchoError, frameSource: Mac | null = null): void {
    const { target, seq, from, reason, type, code, quoted = NO_BYTES, mpls, timeMs } = error;
    const packet = this.#bySeq[seq];
    if (packet?.echo.ip !== target) return;
    if (this.payloads.compare(packet.serial, packet.echo.size, quoted) === 'foreign') return;
    // Once the OS knows the path's MTU it refuses later echoes itself, and not every OS then gives the number.
    if (error.mtu !== null) this.#pathMtus.set(ipKey(target), error.mtu);
    const mtu = reason === 'fragmentation-needed' ? (this.#pathMtus.get(ipKey(target)) ?? null) : null;
    const { source, gateway } = packet.plan.path;
    // An error from afar has come through the router.
    const throughRouter = from !== null && from !== source && gateway !== null;
    const lookup = throughRouter ? packet.neighbor.noteAnswer(frameSource, timeMs) : undefined;
    const kind = from === null ? 'refused' : 'icmp-error';
    this.#failed(packet, { kind, reason, from: from ?? source, type, code, mtu, mpls, receivedMs: timeMs }, lookup);
  }

  #failed(packet: Packet, fault: Fault, lookup?: Promise<void>): void {
    // WireGuard, for one, both refuses an echo and sends an ICMP error for it.
    if (packet.state === 'failed') return;
    this.#report(packet, { mtu: null, ...this.#about(packet), ...fault }, lookup);
    packet.state = 'failed';
  }

  #about({ echo, sentMs, waitedMs }: Packet) {
    return { echo, sentMs, waitedMs, receivedMs: this.call.clock.now(), from: null, type: null, code: null };
  }

  #report(packet: Packet, outcome: Outcome<Echo>, lookup?: Promise<void>): void {
    if (this.#state === 'closed') return;
    if (packet.state === 'waiting') {
      this.waiting--;
      packet.state = 'over';
    }
    this.timers.stop(packet);
    const { neighbor } = packet;
    const earlier = this.#delayed.get(neighbor);
    if (!earlier && !lookup) this.#deliver(outcome, neighbor);
    else {
      const delayed = Promise.all([earlier, lookup]).then(() => {
        if (this.#delayed.get(neighbor) === delayed) this.#delayed.delete(neighbor);
        this.#deliver(outcome, neighbor);
      });
      this.#delayed.set(neighbor, delayed);
    }
  }

  #deliver(outcome: Outcome<Echo>, { mac }: Neighbor): void {
    if (outcome.kind === 'reply') outcome.mac = mac;
    this.#guarded(() => this.#listener.outcome(outcome));
  }

  #guarded(callListener: () => void): void {
    try {
      callListener();
    } catch (error) {
      this.#listener.fail(error);
    }
  }

  /** A next hop's MAC is known for the first time, or has changed. */
  learned(ip: Ip, mac: Mac, previous: Mac | null): void {
    const { local, interface: iface } = this.#plan.path;
    if (!local) this.call.confirm(ip, mac, iface.name, null);
    if (previous !== null) this.#guarded(() => this.#listener.changed?.(ip, mac, previous));
  }

  fail(error: unknown): void {
    if (this.#state !== 'open') return;
    this.#state = 'failed';
    this.#stop();
    this.#listener.fail(error);
    for (const packet of this.#bySeq) if (packet?.state === 'waiting' && packet.sentMs === null) this.refuse(packet);
  }

  /** Returns the lookups of MACs that have yet to end. */
  #stop(): Promise<void>[] {
    // A channel can fail while it is still being opened.
    this.channel?.close();
    return [...this.neighbors.values()].map((each) => each.stopAsking?.()).filter((lookup) => lookup !== undefined);
  }

  async close(): Promise<void> {
    this.#state = 'closed';
    this.timers.close();
    await Promise.all([...this.#stop(), ...this.#delayed.values()]);
  }
}
