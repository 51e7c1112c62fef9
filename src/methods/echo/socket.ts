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
export class IcmpSocket implements EchoSocket {
  readonly #fd: number;
  readonly #kind: 'datagram' | 'raw';
  /** Outside Linux, the further sockets that only send, by their TTL and don't-fragment bit. */
  readonly #senders = new Map<string, number>();
  /** What is set on `fd`. */
  #packetOptions: PacketOptions = {};
  readonly #options: EchoOptions;
  readonly #sink: EchoSink;
  readonly #id: number;
  readonly #dropRule = new DropRule();
  /** Linux's datagram sockets choose their own identifier, sort by it, and put errors in a queue apart. */
  readonly #managed: boolean;
  /** A megabyte, which a socket that only overhears seldom needs. */
  readonly #incoming = once(() => new Messages('receive', BATCH, MAX_PACKET_BYTES));
  readonly #stamps = new StampConverter();
  readonly #watch: Polling;
  /** What the kernel gave with its last refusal of a packet as too long. */
  #localMtu: number | null = null;
  #outgoing: Messages | undefined;
  #closed = false;

  constructor(kind: 'datagram' | 'raw', options: EchoOptions, sink: EchoSink) {
    this.#kind = kind;
    this.#options = options;
    this.#sink = sink;
    this.#id = options.overhear?.id ?? nextEchoId();
    this.#managed = SOCKET.linux && kind === 'datagram';
    this.#fd = this.#open((fd) => SOCKET.linux && kind === 'raw' && admitOnly(fd, this.#id, options));
    try {
      this.#watch = watchReadable(this.#fd, false, () => this.#drain());
    } catch (error) {
      closeSocket(this.#fd);
      throw error;
    }
  }

  #open(prepare: (fd: number) => unknown): number {
    const { family, udpPort } = this.#options;
    const [protocol, name] = udpPort ? [IPPROTO_UDP, 'a UDP'] : [ICMP_PROTOCOL[family], 'an ICMP'];
    const type = this.#kind === 'raw' ? SOCK_RAW : SOCK_DGRAM;
    const fd = openSocket(domainOf(family), type, protocol, `${name} ${this.#kind} socket`, ICMP_HINT);
    try {
      configure(fd, this.#options);
      prepare(fd);
      return fd;
    } catch (error) {
      closeSocket(fd);
      throw error;
    }
  }

  /**
   * A socket with the request's TTL and don't-fragment bit. macOS has been seen to mix up the TTLs of quick sends on
   * one socket. There, as on the BSDs, every ICMP socket hears every reply, so further ones can do the sending.
   */
  #senderFor(request: EchoRequest): number {
    if (samePacketOptions(request, this.#packetOptions)) return this.#fd;
    const apply = (fd: number): void => setPacketOptions(optionSetter(fd), this.#options, request);
    if (SOCKET.linux) {
      apply(this.#fd);
      this.#packetOptions = request;
      return this.#fd;
    }
    const key = `${request.ttl} ${request.dontFragment}`;
    const fd = this.#senders.get(key) ?? this.#open(apply);
    this.#senders.set(key, fd);
    return fd;
  }

  #addressOf(target: Ip): Uint8Array {
    return socketAddress(target, needsZone(target) ? (this.#options.interface?.index ?? 0) : 0, this.#options.udpPort);
  }

  sendBatch(requests: readonly EchoRequest[]): number {
    const fits = (request: EchoRequest): boolean =>
      request.payload.length + ICMP_HEADER_BYTES <= SLOT_BYTES && samePacketOptions(request, this.#packetOptions);
    if (!SOCKET.linux || !requests.every(fits)) return 0;
    this.#outgoing ??= new Messages('send', SEND_BATCH, SLOT_BYTES);
    const loaded = this.#outgoing.load(
      requests.map((request) => encodeRequest(request, this.#id)),
      0,
    );
    for (const [index, { target }] of requests.slice(0, loaded).entries())
      this.#outgoing.address(index, this.#addressOf(target));
    return Math.max(0, this.#outgoing.send(this.#fd, loaded));
  }

  send(request: EchoRequest): boolean {
    const { target } = request;
    const fd = this.#senderFor(request);
    const bytes = encodeRequest(request, this.#id);
    const address = this.#addressOf(target);
    let errno = '';
    // On Linux a failure may be the report of an earlier echo's ICMP error, which the call then clears.
    for (let tries = 1; tries <= 3; tries++) {
      if (libc.sendto()(fd, bytes, bytes.length, SOCKET.dontWait, address, address.length) >= 0) {
        this.#dropRule.noteAccepted(bytes.length);
        return true;
      }
      errno = errnoName();
      if (errno === 'EAGAIN' || errno === 'EINTR') return false;
      if (errno === 'ENOBUFS') return this.#dropRule.givesUp(bytes.length, systemClock.now());
      if (!SOCKET.linux && !mayBeDenied(errno, target)) break;
      if (!SOCKET.linux && tries > 1) throw localNetworkDenied(target);
    }
    const tooLong = errno === 'EMSGSIZE';
    if (tooLong) this.#readErrors();
    this.#sink.error(refusal(request, reasonOf(errno), tooLong ? this.#localMtu : null));
    return true;
  }

  #drain(): void {
    try {
      this.#readErrors();
      this.#read(0, (index) => this.#packet(index));
    } catch (error) {
      this.#sink.fail(error);
    }
  }

  #readErrors(): void {
    if (SOCKET.linux) this.#read(MSG_ERRQUEUE, (index) => this.#queuedError(index));
  }

  /** A failed read only reports an ICMP error, which also arrives whole. */
  #read(flags: number, each: (index: number) => void): void {
    for (let reads = 0; reads < READS_PER_TURN && !this.#closed; reads++) {
      const count = this.#incoming().receive(this.#fd, flags);
      if (count <= 0) return;
      this.#stamps.sync();
      for (let index = 0; index < count && !this.#closed; index++) each(index);
    }
  }

  #packet(index: number): void {
    const messages = this.#incoming();
    const { memory } = messages;
    const { family } = this.#options;
    const ttlAt = messages.controlAt(index, OPTIONS[family].level, OPTIONS[family].ttlMessage);
    const received = {
      bytes: messages.data(index),
      from: readSocketAddress(memory, messages.nameAt(index), family),
      ttl: ttlAt < 0 ? null : memory.readUInt8(ttlAt),
      timeMs: this.#stamps.toMonotonic(messages.stampMs(index)),
    };
    deliver(received, this.#managed ? null : this.#id, this.#sink);
  }

  #queuedError(index: number): void {
    const messages = this.#incoming();
    const { memory } = messages;
    const { family } = this.#options;
    const at = messages.controlAt(index, OPTIONS[family].level, OPTIONS[family].receiveErrors);
    if (at < 0) return;
    const local = memory[at + EXTENDED_AT.origin] === ORIGIN_LOCAL;
    if (local) this.#localMtu = memory.readUInt32LE(at + EXTENDED_AT.info) || null;
    // A raw socket is also given each ICMP error whole.
    if (local || !this.#managed) return;
    const type = memory.readUInt8(at + EXTENDED_AT.type);
    const code = memory.readUInt8(at + EXTENDED_AT.code);
    const reason = icmpErrorReason(family, type, code);
    if (!reason) return;
    this.#sink.error({
      target: readSocketAddress(memory, messages.nameAt(index), family),
      seq: read16(messages.data(index), 6),
      from: readSocketAddress(memory, at + EXTENDED_AT.sender, family),
      reason,
      type,
      code,
      mtu: reason === 'fragmentation-needed' ? memory.readUInt32LE(at + EXTENDED_AT.info) : null,
      quoted: messages.data(index).subarray(ICMP_HEADER_BYTES),
      mpls: mplsLabels(messages.data(index)),
      timeMs: this.#stamps.toMonotonic(messages.stampMs(index)),
    });
  }

  close(): void {
    if (this.#closed) return;
    this.#closed = true;
    this.#watch.close();
    for (const fd of [this.#fd, ...this.#senders.values()]) closeSocket(fd);
  }
}
