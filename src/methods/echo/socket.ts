import { errnoName, libc } from '../../native/libc.js';
import { Messages } from '../../native/messages.js';
import { type Polling, watchReadable } from '../../native/poll.js';
import { closeSocket, openSocket, SOCK_DGRAM, SOCK_RAW, SOCKET } from '../../native/socket.js';
import { StampConverter } from '../../native/wall-time.js';
import { read16 } from '../../packets/bytes.js';
import { ICMP_HEADER_BYTES, ICMP_PROTOCOL } from '../../packets/icmp.js';
import { type IcmpErrorReason, icmpErrorReason } from '../../packets/icmp-error.js';
import { type Ip, needsZone } from '../../packets/ip.js';
import { systemClock } from '../../support/clock.js';
import { once } from '../../support/once.js';
import { DropRule } from '../../wire/drop-rule.js';
import { localNetworkDenied, mayBeDenied } from './local-network.js';
import { deliver, encodeRequest, ICMP_HINT, nextEchoId } from './message.js';
import { configure, domainOf, OPTIONS, readSocketAddress, socketAddress } from './options.js';
import { type EchoOptions, type EchoRequest, type EchoSink, type EchoSocket, SEND_BATCH } from './types.js';

const MSG_ERRQUEUE = 0x2000;
/** `struct sock_extended_err`, and the sender's address after it (ip(7), IP_RECVERR). */
const EXTENDED_AT = { origin: 4, type: 5, code: 6, info: 8, sender: 16 };
const ORIGIN_LOCAL = 1;
const BATCH = 16;
/** A longer packet is fragmented, which costs more than a call of its own. */
const SLOT_BYTES = 1500;
const READS_PER_TURN = 64;
const MAX_PACKET_BYTES = 65_600;

/** Why this machine itself refuses to send. Any other refusal, such as WireGuard's ENOKEY, is "unreachable". */
const REFUSALS: Record<string, IcmpErrorReason> = {
  EMSGSIZE: 'fragmentation-needed',
  EPERM: 'prohibited',
  EACCES: 'prohibited',
};

/** An ICMP datagram or raw socket on Linux, macOS or a BSD. */
export class IcmpSocket implements EchoSocket {
  readonly #fd: number;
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
    const { family } = options;
    this.#options = options;
    this.#sink = sink;
    this.#id = options.overhear?.id ?? nextEchoId();
    this.#managed = SOCKET.linux && kind === 'datagram';
    const type = kind === 'raw' ? SOCK_RAW : SOCK_DGRAM;
    this.#fd = openSocket(domainOf(family), type, ICMP_PROTOCOL[family], `an ICMP ${kind} socket`, ICMP_HINT);
    try {
      configure(this.#fd, options);
      this.#watch = watchReadable(this.#fd, false, () => this.#drain());
    } catch (error) {
      closeSocket(this.#fd);
      throw error;
    }
  }

  #addressOf(target: Ip): Uint8Array {
    return socketAddress(target, needsZone(target) ? (this.#options.interface?.index ?? 0) : 0);
  }

  sendBatch(requests: readonly EchoRequest[]): number {
    if (!SOCKET.linux || requests.some(({ payload }) => payload.length + ICMP_HEADER_BYTES > SLOT_BYTES)) return 0;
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
    const { target, seq } = request;
    const bytes = encodeRequest(request, this.#id);
    const address = this.#addressOf(target);
    let errno = '';
    // On Linux a failure may be the report of an earlier echo's ICMP error, which the call then clears.
    for (let tries = 1; tries <= 3; tries++) {
      if (libc.sendto()(this.#fd, bytes, bytes.length, SOCKET.dontWait, address, address.length) >= 0) {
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
    this.#sink.error({
      target,
      seq,
      from: null,
      reason: REFUSALS[errno] ?? 'unreachable',
      mtu: tooLong ? this.#localMtu : null,
    });
    return true;
  }

  #drain(): void {
    this.#readErrors();
    this.#read(0, (index) => this.#packet(index));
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
    const reason = icmpErrorReason(
      family,
      memory.readUInt8(at + EXTENDED_AT.type),
      memory.readUInt8(at + EXTENDED_AT.code),
    );
    if (!reason) return;
    this.#sink.error({
      target: readSocketAddress(memory, messages.nameAt(index), family),
      seq: read16(messages.data(index), 6),
      from: readSocketAddress(memory, at + EXTENDED_AT.sender, family),
      reason,
      mtu: reason === 'fragmentation-needed' ? memory.readUInt32LE(at + EXTENDED_AT.info) : null,
    });
  }

  close(): void {
    if (this.#closed) return;
    this.#closed = true;
    this.#watch.close();
    closeSocket(this.#fd);
  }
}
