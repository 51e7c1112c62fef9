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
import { type Channel, type EchoTable, type Neighbor, type Packet, RECHECK_MS, timeoutOf } from './echo-table.js';
import { FrameNeighbor, type Resolver } from './frame-neighbor.js';
import type { EchoPlan, PlanOptions } from './types.js';

/** Bytes of echoes that may wait for room on one link. */
export const MAX_QUEUED_BYTES = 8 * 1024 * 1024;
const DEFAULT_TTL = 64;
/** ARP or NDP requests within one timeout. They are at most a second apart, as the kernel's are. */
const REQUESTS = 4;
/** How long, at most, a reply has to confirm the kernel's entry. */
const DELAY_MS = 50;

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
  readonly #table: EchoTable;
  readonly #resolver: Resolver;
  readonly #neighbors = new Map<IpKey, FrameNeighbor>();
  /** The requests and the released echoes that go in the next turn. */
  readonly #queue: (FrameNeighbor | Packet)[] = [];
  /** The next hops that were addressed by the kernel's entry, in the present delay. */
  readonly #unconfirmed: FrameNeighbor[] = [];
  #identity: Identity;
  #cancelDelay: Cancel | undefined;
  #cancelTurn: Cancel | undefined;
  #closed = false;

  constructor(wire: Wire, options: PlanOptions, table: EchoTable) {
    this.#wire = wire;
    this.#options = options;
    this.#table = table;
    this.#identity = wire.identity();
    const repeatMs = options.oneRequestEach ? Infinity : Math.min(RECHECK_MS, options.timeoutMs / REQUESTS);
    const queue = (item: FrameNeighbor | Packet): void => {
      if (this.#queue.push(item) === 1) this.#cancelTurn = wire.clock.after(0, () => this.#sendQueued());
    };
    this.#resolver = { clock: wire.clock, table, repeatMs, queue };
    const onClaim = ({ claim, vlan, timeMs }: Arrival): void => {
      if (claim && vlan === null) this.#neighbors.get(ipKey(claim.ip))?.confirm(claim.mac, timeMs);
    };
    const fail = (error: unknown): void => table.fail(error);
    this.cleanUps = [
      wire.listen({ echoId: this.id }, { arrival: (arrival) => this.#onIcmp(arrival), fail }),
      wire.listen('all', { arrival: onClaim, fail }),
    ];
  }

  get congested(): boolean {
    return this.#wire.outbox.queuedBytes > MAX_QUEUED_BYTES;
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
    this.#identity = this.#wire.identity();
    const frames: Uint8Array[] = [];
    /** The echo that each frame starts. A later fragment starts none. */
    const starts: (Packet | undefined)[] = [];
    for (const packet of packets) {
      const { echo, plan, neighbor } = packet;
      const { source } = plan.path;
      if (this.#closed) return;
      if (source === null || !this.#identity.holds(source)) {
        this.#table.refuse(packet);
        continue;
      }
      const mac = neighbor instanceof FrameNeighbor ? neighbor.address(packet) : groupMac(echo.ip);
      if (mac === null) continue;
      starts[frames.length] = packet;
      frames.push(...this.#encode(packet, source, mac));
    }
    this.#post(
      frames,
      starts,
      (packet, timeMs) => this.#onSent(packet, timeMs),
      (unsent) => this.send(unsent),
    );
  }

  #onSent(packet: Packet, timeMs: number): void {
    const { neighbor } = packet;
    this.#table.sent(packet, timeMs);
    if (!(neighbor instanceof FrameNeighbor) || neighbor.mac !== null || this.#unconfirmed.push(neighbor) > 1) return;
    const { clock } = this.#wire;
    this.#cancelDelay = clock.after(Math.min(DELAY_MS, timeoutOf(packet) / REQUESTS), () => {
      const due = this.#unconfirmed.splice(0);
      // One more turn reads the replies to the latest of them.
      clock.after(0, () => due.forEach((each) => void (this.#closed || each.askIfUnconfirmed())));
    });
  }

  #encode(packet: Packet, source: Ip, nextHop: Mac): Uint8Array[] {
    const { target: destination, seq, payload: data, ttl, dontFragment } = this.#table.request(packet);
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
    return encodeFragments(datagram, this.#table.mtuFor(packet)).map((payload) =>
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
    let gone = 0;
    const sent = (timeMs: number, left: number): void => {
      while (gone < frames.length - left) {
        const item = items[gone++];
        if (item) onSent(item, timeMs);
      }
    };
    const outdated = (): void => again(items.slice(gone).filter((item) => item !== undefined));
    this.#wire.send({ frames, identity: this.#identity, sent, outdated, expendable: true, owner: this });
  }

  #sendQueued(): void {
    const items = this.#queue.splice(0);
    this.send(items.filter((item) => 'echo' in item));
    this.#ask(items.filter((item) => item instanceof FrameNeighbor));
  }

  #ask(neighbors: FrameNeighbor[]): void {
    this.#identity = this.#wire.identity();
    const frames = neighbors.map((neighbor) => questionFrame(this.#identity, neighbor));
    const sent = (neighbor: FrameNeighbor, timeMs: number): void => {
      neighbor.firstAskedMs ??= timeMs;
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
      this.#table.reply({ from: ip.source, seq, payload, ttl: ip.ttl, checksumOk, timeMs }, ethernet.source);
      return;
    }
    const error = checksumOk ? errorAbout(this.id, icmp, ip.source, timeMs) : null;
    if (error) this.#table.error(error, ethernet.source);
  }

  close(): undefined {
    this.#closed = true;
    this.#cancelTurn?.();
    this.#cancelDelay?.();
    for (const cleanUp of this.cleanUps.splice(0)) cleanUp();
    this.#wire.outbox.withdraw(this);
    for (const neighbor of this.#neighbors.values()) neighbor.stopAsking();
  }
}
