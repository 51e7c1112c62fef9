import { nextEchoId } from '../capture/echo-ids.js';
import { errorAbout } from '../methods/echo/message.js';
import { EtherType, encodeEthernet } from '../packets/ethernet.js';
import { encodeFragments } from '../packets/fragments.js';
import { encodeEcho, ICMP_PROTOCOL } from '../packets/icmp.js';
import { familyOf, type Ip, type IpKey, ipKey } from '../packets/ip.js';
import { BROADCAST_MAC, type Mac } from '../packets/mac.js';
import { multicastMac } from '../packets/ndp.js';
import type { Cancel } from '../support/clock.js';
import { sourceFor } from '../system/routing.js';
import type { Identity } from '../wire/identity.js';
import { questionFrame } from '../wire/requests.js';
import type { Arrival, Wire } from '../wire/wire.js';
import { type Channel, type ChannelSink, MAX_QUEUED_BYTES, type Neighbor, type Packet, RECHECK_MS } from './channel.js';
import { DELAY_MS, FrameNeighbor, type Resolver } from './frame-neighbor.js';
import type { EchoPlan, PlanOptions } from './types.js';

const DEFAULT_TTL = 64;
/** ARP or NDP requests within one timeout. They are at most a second apart, as the kernel's are. */
const REQUESTS = 4;

/** Any host may answer for a broadcast or multicast address, so it has no next hop. */
const NOBODY: Neighbor = { mac: null, wrongEntry: null, noteAnswer: () => undefined, noteSilence: () => false };

let lastPacketId = Math.floor(Math.random() * 0x10000);

/** RFC 2464 section 7, and RFC 1112 section 6.4. */
function groupMac(ip: Ip): Mac {
  if (typeof ip === 'bigint') return multicastMac(ip);
  return ip >>> 28 === 14 ? 0x0100_5e00_0000 + (ip & 0x7f_ffff) : BROADCAST_MAC;
}

/** Echoes in whole frames on one interface. */
export class FrameChannel implements Channel {
  readonly method = 'wire';
  readonly id = nextEchoId();
  /** What must be undone with the channel. */
  readonly cleanUps: Cancel[];
  readonly #wire: Wire;
  readonly #options: PlanOptions;
  readonly #sink: ChannelSink;
  readonly #resolver: Resolver;
  readonly #neighbors = new Map<IpKey, FrameNeighbor>();
  /** The frames that the wire has not sent yet. */
  readonly #unsent = new Set<{ cancel?: Cancel }>();
  readonly #released: Packet[] = [];
  #unsentBytes = 0;
  #identity: Identity;
  #tick: { dueMs: number; cancel: Cancel } | undefined;
  #closed = false;

  constructor(wire: Wire, options: PlanOptions, sink: ChannelSink) {
    this.#wire = wire;
    this.#options = options;
    this.#sink = sink;
    this.#identity = wire.identity();
    const askWithin = (delayMs: number): void => this.#tickWithin(delayMs);
    const release = (packets: Packet[]): void => {
      for (const packet of packets) this.#released.push(packet);
      this.#tickWithin(0);
    };
    this.#resolver = { clock: wire.clock, sink, asking: new Set(), askWithin, release };
    const onClaim = ({ claim, vlan, timeMs }: Arrival): void => {
      if (claim && vlan === null) this.#neighbors.get(ipKey(claim.ip))?.confirm(claim.mac, timeMs);
    };
    const fail = (error: unknown): void => sink.fail(error);
    this.cleanUps = [
      wire.listen({ echoId: this.id }, { arrival: (arrival) => this.#onIcmp(arrival), fail }),
      wire.listen('all', { arrival: onClaim, fail }),
    ];
  }

  get congested(): boolean {
    return this.#unsentBytes > MAX_QUEUED_BYTES;
  }

  neighborFor(ip: Ip, { path, group }: EchoPlan): Neighbor {
    const nextHop = path.gateway ?? ip;
    const known = group ? NOBODY : this.#neighbors.get(ipKey(nextHop));
    if (known) return known;
    const source = path.gateway === null ? path.source : sourceFor(path.interface, nextHop, null);
    const neighbor = new FrameNeighbor(this.#resolver, nextHop, source);
    this.#neighbors.set(ipKey(nextHop), neighbor);
    return neighbor;
  }

  send(packets: readonly Packet[]): void {
    const identity = this.#wire.identity();
    this.#identity = identity;
    const nowMs = this.#wire.clock.now();
    const frames: Uint8Array[] = [];
    /** The echo that each frame starts. A later fragment starts none. */
    const starts: (Packet | undefined)[] = [];
    for (const packet of packets) {
      const { echo, plan, neighbor } = packet;
      const { source } = plan.path;
      if (this.#closed) return;
      if (source === null || !identity.holds(source)) {
        this.#sink.refuse(packet);
        continue;
      }
      const mac = neighbor instanceof FrameNeighbor ? neighbor.address(packet, nowMs) : groupMac(echo.ip);
      if (mac === null) continue;
      starts[frames.length] = packet;
      frames.push(...this.#encode(packet, source, mac));
    }
    const sent = (packet: Packet, timeMs: number): void => this.#sink.sent(packet, timeMs);
    this.#post(frames, starts, sent, (unsent) => this.send(unsent));
  }

  #encode(packet: Packet, source: Ip, nextHop: Mac): Uint8Array[] {
    const { target: destination, seq, payload: data, ttl, dontFragment } = this.#sink.request(packet);
    const family = familyOf(destination);
    lastPacketId = (lastPacketId % 0xffff) + 1;
    const datagram = {
      source,
      destination,
      protocol: ICMP_PROTOCOL[family],
      payload: encodeEcho({ reply: false, id: this.id, seq, payload: data }, { source, destination }),
      ttl: ttl ?? DEFAULT_TTL,
      tos: this.#options.tos,
      id: lastPacketId,
      dontFragment,
    };
    const etherType = family === 4 ? EtherType.ipv4 : EtherType.ipv6;
    return encodeFragments(datagram, this.#sink.mtuFor(packet)).map((payload) =>
      encodeEthernet({ destination: nextHop, source: this.#identity.mac, etherType, payload }),
    );
  }

  /** Reports each item when its frame leaves. If our MAC or addresses change first, `again` gets those that are left. */
  #post<T>(
    frames: Uint8Array[],
    items: readonly (T | undefined)[],
    onSent: (item: T, timeMs: number) => void,
    again: (items: T[]) => void,
  ): void {
    if (frames.length === 0 || this.#closed) return;
    const parcel: { cancel?: Cancel } = {};
    const bytes = frames.reduce((sum, { length }) => sum + length, 0);
    let gone = 0;
    const forget = (): void => {
      this.#unsent.delete(parcel);
      this.#unsentBytes -= bytes;
    };
    const sent = (timeMs: number, left: number): void => {
      if (left === 0) forget();
      while (gone < frames.length - left) {
        const item = items[gone++];
        if (item) onSent(item, timeMs);
      }
    };
    const outdated = (): void => {
      forget();
      again(items.slice(gone).filter((item) => item !== undefined));
    };
    this.#unsent.add(parcel);
    this.#unsentBytes += bytes;
    parcel.cancel = this.#wire.send({ frames, identity: this.#identity, sent, outdated, expendable: true });
  }

  /** An earlier tick that is already arranged stands. */
  #tickWithin(delayMs: number): void {
    const { clock } = this.#wire;
    const dueMs = clock.now() + delayMs;
    if (this.#closed || dueMs >= (this.#tick?.dueMs ?? Infinity)) return;
    this.#tick?.cancel();
    this.#tick = { dueMs, cancel: clock.after(delayMs, () => this.#onTick()) };
  }

  /** Sends the echoes that were released, and the requests that are due. */
  #onTick(): void {
    this.#tick = undefined;
    if (this.#released.length > 0) this.send(this.#released.splice(0));
    const { asking, clock } = this.#resolver;
    const gapMs = Math.min(RECHECK_MS, this.#options.timeoutMs / REQUESTS);
    const nowMs = clock.now();
    const due: FrameNeighbor[] = [];
    let nextMs = Infinity;
    for (const neighbor of asking) {
      if (neighbor.askAtMs <= nowMs) {
        due.push(neighbor);
        neighbor.askAtMs = nowMs + gapMs;
        const repeats =
          neighbor.mac === null && !this.#options.oneRequestEach && neighbor.askAtMs < neighbor.askUntilMs;
        if (!repeats) asking.delete(neighbor);
      }
      if (asking.has(neighbor)) nextMs = Math.min(nextMs, neighbor.askAtMs);
    }
    this.#ask(due);
    // Each tick goes through all of them, so those that are due close together share one.
    if (nextMs !== Infinity) this.#tickWithin(Math.max(nextMs - nowMs, Math.min(DELAY_MS, gapMs) / 5));
  }

  #ask(neighbors: FrameNeighbor[]): void {
    if (neighbors.length === 0) return;
    this.#identity = this.#wire.identity();
    const frames = neighbors.map((neighbor) => questionFrame(this.#identity, neighbor));
    const sent = (neighbor: FrameNeighbor, timeMs: number): void => {
      neighbor.firstAskedMs = Math.min(neighbor.firstAskedMs, timeMs);
    };
    this.#post(frames, neighbors, sent, (unsent) => this.#ask(unsent));
  }

  #onIcmp({ layers: { ethernet, ip, icmp, echo }, vlan, timeMs }: Arrival): void {
    if (!ethernet || !ip || !icmp || vlan !== null) return;
    // A switch floods frames for a MAC that it does not know. The kernel would drop those.
    if (!this.#identity.receivesAt(ethernet.destination) || !this.#identity.holds(ip.destination)) return;
    const { checksumOk } = icmp;
    if (echo?.reply) {
      const { seq, payload } = echo;
      this.#sink.reply({ from: ip.source, seq, payload, ttl: ip.ttl, checksumOk, timeMs }, ethernet.source);
      return;
    }
    const error = checksumOk ? errorAbout(this.id, icmp, ip.source, timeMs) : null;
    if (error) this.#sink.error(error, ethernet.source);
  }

  close(): undefined {
    this.#closed = true;
    this.#tick?.cancel();
    for (const cleanUp of this.cleanUps.splice(0)) cleanUp();
    for (const { cancel } of this.#unsent) cancel?.();
    for (const neighbor of this.#neighbors.values()) neighbor.stopWaiting();
  }
}
