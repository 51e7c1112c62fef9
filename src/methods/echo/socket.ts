import { nextEchoId } from '../../capture/echo-ids.js';
import { errnoName, libc } from '../../native/libc.js';
import { Messages } from '../../native/messages.js';
import { type Polling, watchReadable } from '../../native/poll.js';
import { closeSocket, openSocket, SOCK_DGRAM, SOCK_RAW, SOCKET } from '../../native/socket.js';
import { domainOf, readSocketAddress, socketAddress } from '../../native/socket-address.js';
import { StampConverter } from '../../native/wall-time.js';
import { read16 } from '../../packets/bytes.js';
import { ICMP_HEADER_BYTES, ICMP_PROTOCOL } from '../../packets/icmp.js';
import { icmpErrorReason } from '../../packets/icmp-error.js';
import { type Ip, needsZone } from '../../packets/ip.js';
import { mplsLabels } from '../../packets/mpls.js';
import { systemClock } from '../../support/clock.js';
import { once } from '../../support/once.js';
import { localNetworkDenied, mayBeDenied } from '../../system/bsd/local-network.js';
import { DropRule } from '../../wire/drop-rule.js';
import { SEND_BATCH } from '../../wire/outbox.js';
import { admitOnly } from './filter.js';
import { deliver, encodeRequest, ICMP_HINT, reasonOf, refusal } from './message.js';
import { configure, OPTIONS, optionSetter, samePacketOptions, setPacketOptions } from './options.js';
import type { EchoOptions, EchoRequest, EchoSink, EchoSocket, PacketOptions } from './types.js';

const IPPROTO_UDP = 17;
const MSG_ERRQUEUE = 0x2000;
/** `struct sock_extended_err`, and the sender's address after it (ip(7), IP_RECVERR). */
const EXTENDED_AT = { origin: 4, type: 5, code: 6, info: 8, sender: 16 };
const ORIGIN_LOCAL = 1;
const BATCH = 16;
/** A longer packet is fragmented, which costs more than a call of its own. */
const SLOT_BYTES = 1500;
const READS_PER_TURN = 64;
const MAX_PACKET_BYTES = 65_600;

/** An ICMP datagram or raw socket on Linux, macOS or a BSD. */
export function openIcmpSocket(kind: 'datagram' | 'raw', options: EchoOptions, sink: EchoSink): EchoSocket {
  const { family, udpPort } = options;
  const names = OPTIONS[family];
  const id = options.overhear?.id ?? nextEchoId();
  /** Linux's datagram sockets choose their own identifier, sort by it, and put errors in a queue apart. */
  const managed = SOCKET.linux && kind === 'datagram';
  /** Outside Linux, the further sockets that only send, by their TTL and don't-fragment bit. */
  const senders = new Map<string, number>();
  const dropRule = new DropRule();
  const stamps = new StampConverter();
  /** A megabyte, which a socket that only overhears seldom needs. */
  const incoming = once(() => new Messages('receive', BATCH, MAX_PACKET_BYTES));
  const outgoing = once(() => new Messages('send', SEND_BATCH, SLOT_BYTES));
  /** What is set on `fd`. */
  let packetOptions: PacketOptions = {};
  /** What the kernel gave with its last refusal of a packet as too long. */
  let localMtu: number | null = null;
  let watch: Polling;
  let closed = false;
  const fd = open((opened) => {
    if (SOCKET.linux && kind === 'raw') admitOnly(opened, id, options);
    watch = watchReadable(opened, false, drain);
  });

  function open(prepare: (opened: number) => void): number {
    const [protocol, name] = udpPort ? [IPPROTO_UDP, 'a UDP'] : [ICMP_PROTOCOL[family], 'an ICMP'];
    const type = kind === 'raw' ? SOCK_RAW : SOCK_DGRAM;
    const opened = openSocket(domainOf(family), type, protocol, `${name} ${kind} socket`, ICMP_HINT);
    try {
      configure(opened, options);
      prepare(opened);
      return opened;
    } catch (error) {
      closeSocket(opened);
      throw error;
    }
  }

  /**
   * A socket with the request's TTL and don't-fragment bit. macOS has been seen to mix up the TTLs of quick sends on
   * one socket. There, as on the BSDs, every ICMP socket hears every reply, so further ones can do the sending.
   */
  function senderFor(request: EchoRequest): number {
    if (samePacketOptions(request, packetOptions)) return fd;
    const apply = (sender: number): void => setPacketOptions(optionSetter(sender), options, request);
    if (SOCKET.linux) {
      apply(fd);
      packetOptions = request;
      return fd;
    }
    const key = `${request.ttl} ${request.dontFragment}`;
    const sender = senders.get(key) ?? open(apply);
    senders.set(key, sender);
    return sender;
  }

  const addressOf = (target: Ip): Uint8Array =>
    socketAddress(target, needsZone(target) ? (options.interface?.index ?? 0) : 0, udpPort);

  function sendBatch(requests: readonly EchoRequest[]): number {
    const fits = (request: EchoRequest): boolean =>
      request.payload.length + ICMP_HEADER_BYTES <= SLOT_BYTES && samePacketOptions(request, packetOptions);
    if (!SOCKET.linux || !requests.every(fits)) return 0;
    const datagrams = requests.map((request) => encodeRequest(request, id));
    const loaded = outgoing().load(datagrams, 0);
    for (const [index, { target }] of requests.slice(0, loaded).entries()) outgoing().address(index, addressOf(target));
    return Math.max(0, outgoing().send(fd, loaded));
  }

  function send(request: EchoRequest): boolean {
    const { target } = request;
    const sender = senderFor(request);
    const bytes = encodeRequest(request, id);
    const address = addressOf(target);
    let errno = '';
    // On Linux a failure may be the report of an earlier echo's ICMP error, which the call then clears.
    for (let tries = 1; tries <= 3; tries++) {
      if (libc.sendto()(sender, bytes, bytes.length, SOCKET.dontWait, address, address.length) >= 0) {
        dropRule.noteAccepted(bytes.length);
        return true;
      }
      errno = errnoName();
      if (errno === 'EAGAIN' || errno === 'EINTR') return false;
      if (errno === 'ENOBUFS') return dropRule.givesUp(bytes.length, systemClock.now());
      if (!SOCKET.linux && !mayBeDenied(errno, target)) break;
      if (!SOCKET.linux && tries > 1) throw localNetworkDenied(target);
    }
    const tooLong = errno === 'EMSGSIZE';
    if (tooLong && SOCKET.linux) read(MSG_ERRQUEUE, onQueuedError);
    sink.error(refusal(request, reasonOf(errno), tooLong ? localMtu : null));
    return true;
  }

  function drain(): void {
    try {
      if (SOCKET.linux) read(MSG_ERRQUEUE, onQueuedError);
      read(0, onPacket);
    } catch (error) {
      sink.fail(error);
    }
  }

  /** A failed read only reports an ICMP error, which also arrives whole. */
  function read(flags: number, each: (messages: Messages, index: number, peer: Ip, timeMs: number) => void): void {
    const messages = incoming();
    for (let reads = 0; reads < READS_PER_TURN && !closed; reads++) {
      const count = messages.receive(fd, flags);
      if (count <= 0) return;
      stamps.sync();
      for (let index = 0; index < count && !closed; index++) {
        const peer = readSocketAddress(messages.memory, messages.nameAt(index), family);
        each(messages, index, peer, stamps.toMonotonic(messages.stampMs(index)));
      }
    }
  }

  function onPacket(messages: Messages, index: number, from: Ip, timeMs: number): void {
    const ttlAt = messages.controlAt(index, names.level, names.ttlMessage);
    const ttl = ttlAt < 0 ? null : messages.memory.readUInt8(ttlAt);
    deliver({ bytes: messages.data(index), from, ttl, timeMs }, managed ? null : id, sink);
  }

  function onQueuedError(messages: Messages, index: number, target: Ip, timeMs: number): void {
    const { memory } = messages;
    const at = messages.controlAt(index, names.level, names.receiveErrors);
    if (at < 0) return;
    const local = memory[at + EXTENDED_AT.origin] === ORIGIN_LOCAL;
    const info = memory.readUInt32LE(at + EXTENDED_AT.info);
    if (local) localMtu = info || null;
    // A raw socket is also given each ICMP error whole.
    if (local || !managed) return;
    const type = memory.readUInt8(at + EXTENDED_AT.type);
    const code = memory.readUInt8(at + EXTENDED_AT.code);
    const reason = icmpErrorReason(family, type, code);
    if (!reason) return;
    const from = readSocketAddress(memory, at + EXTENDED_AT.sender, family);
    const mtu = reason === 'fragmentation-needed' ? info : null;
    const echo = messages.data(index);
    const quoted = echo.subarray(ICMP_HEADER_BYTES);
    sink.error({ target, seq: read16(echo, 6), from, reason, type, code, mtu, quoted, mpls: mplsLabels(echo), timeMs });
  }

  function close(): void {
    if (closed) return;
    closed = true;
    watch.close();
    for (const each of [fd, ...senders.values()]) closeSocket(each);
  }

  return { send, sendBatch, close };
}
