import { nextEchoId } from '../capture/echo-ids.js';
import { errorAbout } from '../methods/echo/message.js';
import type { EchoSocket, FrameMethod } from '../methods/echo/types.js';
import { EtherType, encodeEthernet } from '../packets/ethernet.js';
import { encodeFragments } from '../packets/fragments.js';
import { encodeEcho, ICMP_PROTOCOL } from '../packets/icmp.js';
import { familyOf, type Ip, ipKey } from '../packets/ip.js';
import { BROADCAST_MAC, type Mac } from '../packets/mac.js';
import { multicastMac } from '../packets/ndp.js';
import type { Cancel } from '../support/clock.js';
import { ErsatzError } from '../support/errors.js';
import { questionFrame } from '../wire/requests.js';
import type { Arrival, Wire } from '../wire/wire.js';
import { type Channel, type EchoTable, type Packet, RECHECK_MS, seqOf, timeoutOf } from './echo-table.js';
import { FrameNeighbor } from './frame-neighbor.js';
import type { EchoPlan, PlanOptions } from './types.js';

/** Bytes of echoes that may wait for room on one link. */
export const MAX_QUEUED_BYTES = 8 * 1024 * 1024;
const DEFAULT_TTL = 64;
/** ARP or NDP requests within one timeout. They are at most a second apart, as the kernel's are. */
const REQUESTS = 4;
/** How long, at most, a reply has to confirm the kernel's entry. */
const DELAY_MS = 50;

let lastPacketId = Math.floor(Math.random() * 0x10000);

/** RFC 2464 section 7, and RFC 1112 section 6.4. */
function groupMac(ip: Ip): Mac {
  if (typeof ip === 'bigint') return multicastMac(ip);
  return ip >>> 28 === 14 ? 0x0100_5e00_0000 + (ip & 0x7f_ffff) : BROADCAST_MAC;
}

/** Echoes with one identifier, in whole frames on one interface. */
function frameChannel(wire: Wire, id: number, options: PlanOptions, table: EchoTable, onClose: Cancel): Channel {
  const { clock } = wire;
  const repeatMs = options.oneRequestEach ? Infinity : Math.min(RECHECK_MS, options.timeoutMs / REQUESTS);
  const resolver = { clock, table, repeatMs, queue };
  /** The requests and the released echoes that go in the next turn. */
  const queued: (FrameNeighbor | Packet)[] = [];
  /** The next hops that were addressed by the kernel's entry, in the present delay. */
  const unconfirmed: FrameNeighbor[] = [];
  let identity = wire.identity();
  let cancelDelay: Cancel | undefined;
  let cancelTurn: Cancel | undefined;
  let closed = false;

  function send(packets: readonly Packet[]): void {
    identity = wire.identity();
    const frames: Uint8Array[] = [];
    /** The echo that each frame starts. A later fragment starts none. */
    const starts: (Packet | undefined)[] = [];
    for (const packet of packets) {
      const { echo, plan, neighbor } = packet;
      const { source } = plan.path;
      if (closed) return;
      if (source === null || !identity.holds(source)) {
        table.refuse(packet);
        continue;
      }
      const mac = neighbor instanceof FrameNeighbor ? neighbor.address(packet) : groupMac(echo.ip);
      if (mac === null) continue;
      starts[frames.length] = packet;
      const etherType = typeof source === 'number' ? EtherType.ipv4 : EtherType.ipv6;
      for (const payload of encodeIp(packet, source))
        frames.push(encodeEthernet({ destination: mac, source: identity.mac, etherType, payload }));
    }
    post(frames, starts, onSent, send);
  }

  function onSent(packet: Packet, timeMs: number): void {
    const { neighbor } = packet;
    table.sent(packet, timeMs);
    if (!(neighbor instanceof FrameNeighbor) || neighbor.mac !== null || unconfirmed.push(neighbor) > 1) return;
    cancelDelay = clock.after(Math.min(DELAY_MS, timeoutOf(packet) / REQUESTS), () => {
      const due = unconfirmed.splice(0);
      // One more turn reads the replies to the latest of them.
      clock.after(0, () => due.forEach((each) => void (closed || each.askIfUnconfirmed())));
    });
  }

  /** One IP packet, or its fragments. */
  function encodeIp(packet: Packet, source: Ip): Uint8Array[] {
    const { ip: destination, size, ttl, dontFragment } = packet.echo;
    const echo = { reply: false, id, seq: seqOf(packet), payload: table.payloads.make(packet.serial, size) };
    lastPacketId = (lastPacketId % 0xffff) + 1;
    const datagram = {
      source,
      destination,
      protocol: ICMP_PROTOCOL[familyOf(destination)],
      payload: encodeEcho(echo, { source, destination }),
      ttl: ttl ?? DEFAULT_TTL,
      tos: options.tos,
      id: lastPacketId,
      dontFragment,
    };
    return encodeFragments(datagram, table.mtuFor(packet));
  }

  /** Reports each item when its frame leaves. If our MAC or addresses change first, `again` gets those that are left. */
  function post<T>(
    frames: Uint8Array[],
    items: readonly (T | undefined)[],
    report: (item: T, timeMs: number) => void,
    again: (items: T[]) => void,
  ): void {
    if (frames.length === 0 || closed) return;
    let gone = 0;
    const sent = (timeMs: number, left: number): void => {
      while (gone < frames.length - left) {
        const item = items[gone++];
        if (item) report(item, timeMs);
      }
    };
    const outdated = (): void => again(items.slice(gone).filter((item) => item !== undefined));
    wire.send({ frames, identity, sent, outdated, expendable: true, owner: resolver });
  }

  function queue(item: FrameNeighbor | Packet): void {
    if (queued.push(item) > 1) return;
    cancelTurn = clock.after(0, () => {
      const items = queued.splice(0);
      send(items.filter((each) => 'echo' in each));
      ask(items.filter((each) => each instanceof FrameNeighbor));
    });
  }

  function ask(neighbors: FrameNeighbor[]): void {
    identity = wire.identity();
    const frames = neighbors.map((neighbor) => questionFrame(identity, neighbor));
    post(frames, neighbors, (neighbor, timeMs) => (neighbor.firstAskedMs ??= timeMs), ask);
  }

  function onIcmp({ layers: { ethernet, ip, icmp, echo }, vlan, timeMs }: Arrival): void {
    if (!ethernet || !ip || !icmp || vlan !== null) return;
    // A switch floods frames for a MAC that it does not know. The kernel would drop those.
    if (!identity.receivesAt(ethernet.destination) || !identity.holds(ip.destination)) return;
    const { checksumOk } = icmp;
    if (echo?.reply) {
      const { seq, payload } = echo;
      table.reply({ from: ip.source, seq, payload, ttl: ip.ttl, checksumOk, timeMs }, ethernet.source);
      return;
    }
    const error = checksumOk ? errorAbout(id, icmp, ip.source, timeMs) : null;
    if (error) table.error(error, ethernet.source);
  }

  function onClaim({ claim, vlan, timeMs }: Arrival): void {
    const neighbor = claim && vlan === null && table.neighbors.get(ipKey(claim.ip));
    if (claim && neighbor instanceof FrameNeighbor) neighbor.confirm(claim.mac, timeMs);
  }

  const fail = (error: unknown): void => table.fail(error);
  const stopHearingIcmp = wire.listen({ echoId: id }, { arrival: onIcmp, fail });
  const stopHearingClaims = wire.listen('all', { arrival: onClaim, fail });
  return {
    method: 'wire',
    isFull: () => wire.outbox.counts.queuedBytes > MAX_QUEUED_BYTES,
    createNeighbor: (nextHop, plan) => new FrameNeighbor(resolver, nextHop, plan),
    send,
    close() {
      if (closed) return;
      closed = true;
      for (const stop of [cancelTurn, cancelDelay, stopHearingIcmp, stopHearingClaims, onClose]) stop?.();
      wire.outbox.withdraw(resolver);
    },
  };
}

export async function openFrames(method: FrameMethod, plan: EchoPlan, table: EchoTable): Promise<Channel> {
  const { ip, path, options } = plan;
  if (path.local)
    throw new ErsatzError('UNSUPPORTED', "This machine's own address is not reached by frames", {
      hint: 'Leave out any --write, --backend or --method wire.',
    });
  const borrower = { asked: plan.reason === 'asked', signal: table.call.signal };
  const { wire, release } = await method.borrow(path.interface, borrower);
  const overhear = { id: nextEchoId(), exceptIndex: path.interface.index ?? 0 };
  let socket: EchoSocket | undefined;
  const letGo = (): void => {
    socket?.close();
    release();
  };
  try {
    socket = await plan.overhearWith?.open({ ...options, family: familyOf(ip), interface: null, overhear }, table);
    return frameChannel(wire, overhear.id, options, table, letGo);
  } catch (error) {
    letGo();
    throw error;
  }
}
