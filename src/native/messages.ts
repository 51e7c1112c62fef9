import { koffi, WORD_BYTES, writePointer } from './koffi.js';
import { libc, readTimespecMs } from './libc.js';
import { SO_TIMESTAMPNS, SOCKET } from './socket.js';

/**
 * The offsets in `struct mmsghdr` and `struct iovec`. Lengths are written as their low 32 bits, which
 * suits glibc's size_t, musl's padded int and the BSDs' int alike.
 */
const AT = {
  name: 0,
  nameLength: WORD_BYTES,
  iov: 2 * WORD_BYTES,
  iovLength: 3 * WORD_BYTES,
  control: 4 * WORD_BYTES,
  controlLength: 5 * WORD_BYTES,
  length: 7 * WORD_BYTES,
  size: 8 * WORD_BYTES,
  iovecLength: WORD_BYTES,
  iovecSize: 2 * WORD_BYTES,
};
const NAME_BYTES = 32;
const CONTROL_BYTES = 192;
/** `struct cmsghdr` starts with a size_t on Linux and a 32-bit length elsewhere; macOS aligns to 4 bytes. */
const CMSG_LEVEL_AT = SOCKET.linux ? WORD_BYTES : 4;
const CMSG_ALIGN = process.platform === 'darwin' ? 4 : WORD_BYTES;
const align = (length: number): number => Math.ceil(length / CMSG_ALIGN) * CMSG_ALIGN;
const CMSG_DATA_AT = align(CMSG_LEVEL_AT + 8);
/** Free bytes before each message, so that a stripped VLAN tag can be put back without a copy. */
const HEADROOM = 8;

/** Message headers and buffers, laid out once, for sending or receiving many datagrams in one call. */
export class Messages {
  readonly memory: Buffer;
  readonly capacity: number;
  readonly #words: Uint32Array;
  readonly #arrayBuffer: ArrayBufferLike;
  readonly #address: bigint;
  readonly #slotBytes: number;
  readonly #slotsAt: number;
  readonly #stride: number;
  readonly #dataOffset: number;
  readonly #receiving: boolean;
  #received = 0;

  constructor(use: 'send' | 'receive', capacity: number, slotBytes: number) {
    this.capacity = capacity;
    this.#receiving = use === 'receive';
    this.#slotBytes = slotBytes;
    this.#slotsAt = capacity * AT.size;
    this.#dataOffset = AT.iovecSize + NAME_BYTES + (this.#receiving ? CONTROL_BYTES + HEADROOM : 0);
    this.#stride = this.#dataOffset + Math.ceil(slotBytes / 8) * 8;
    this.memory = Buffer.alloc(this.#slotsAt + capacity * this.#stride);
    this.#arrayBuffer = this.memory.buffer;
    this.#words = new Uint32Array(this.#arrayBuffer);
    this.#address = koffi().address(this.memory);
    for (let index = 0; index < capacity; index++) this.#layOut(index);
  }

  // Buffer's own accessors check their arguments, which shows at a million frames a second.
  #word(at: number): number {
    return this.#words[at >>> 2] ?? 0;
  }

  #setWord(at: number, value: number): void {
    this.#words[at >>> 2] = value;
  }

  #layOut(index: number): void {
    const point = (at: number, to: number): void => writePointer(this.memory, at, this.#address + BigInt(to));
    const header = index * AT.size;
    point(header + AT.iov, this.#iovecAt(index));
    this.#setWord(header + AT.iovLength, 1);
    point(this.#iovecAt(index), this.dataAt(index));
    point(header + AT.name, this.nameAt(index));
    if (!this.#receiving) return;
    this.#setWord(this.#iovecAt(index) + AT.iovecLength, this.#slotBytes);
    point(header + AT.control, this.nameAt(index) + NAME_BYTES);
    this.#resetLengths(index);
  }

  #resetLengths(index: number): void {
    this.#setWord(index * AT.size + AT.nameLength, NAME_BYTES);
    this.#setWord(index * AT.size + AT.controlLength, CONTROL_BYTES);
  }

  #iovecAt(index: number): number {
    return this.#slotsAt + index * this.#stride;
  }

  /** Where in `memory` the peer's socket address is. */
  nameAt(index: number): number {
    return this.#iovecAt(index) + AT.iovecSize;
  }

  dataAt(index: number): number {
    return this.#iovecAt(index) + this.#dataOffset;
  }

  /** A received message, from `before` bytes into its headroom. */
  data(index: number, before = 0): Uint8Array {
    const length = this.#word(index * AT.size + AT.length);
    return new Uint8Array(this.#arrayBuffer, this.dataAt(index) - before, length + before);
  }

  /** Where in `memory` the data of a received control message is, or -1. */
  controlAt(index: number, level: number, type: number): number {
    let at = this.nameAt(index) + NAME_BYTES;
    const end = at + this.#word(index * AT.size + AT.controlLength);
    while (at + CMSG_DATA_AT <= end) {
      const found = this.#word(at + CMSG_LEVEL_AT) === level;
      if (found && this.#word(at + CMSG_LEVEL_AT + 4) === type) return at + CMSG_DATA_AT;
      at += Math.max(CMSG_DATA_AT, align(this.#word(at)));
    }
    return -1;
  }

  /** The kernel's stamp on a received message, for a `StampConverter`; null if it has none. */
  stampMs(index: number): number | null {
    const at = this.controlAt(index, SOCKET.level, SO_TIMESTAMPNS);
    return at < 0 ? null : readTimespecMs(this.memory, at);
  }

  /** Copies in what fits of `datagrams`, from `start` on, and returns how many. Each must fit a slot. */
  load(datagrams: readonly Uint8Array[], start: number): number {
    let count = 0;
    for (; count < this.capacity; count++) {
      const datagram = datagrams[start + count];
      if (datagram === undefined) break;
      this.memory.set(datagram, this.dataAt(count));
      this.#setWord(this.#iovecAt(count) + AT.iovecLength, datagram.length);
    }
    return count;
  }

  /** Gives a loaded message the socket address that it goes to. */
  address(index: number, name: Uint8Array): void {
    this.memory.set(name, this.nameAt(index));
    this.#setWord(index * AT.size + AT.nameLength, name.length);
  }

  /** Returns how many of the loaded messages went, or -1 with errno set. Linux only. */
  send(fd: number, count: number): number {
    return libc.sendmmsg()(fd, this.#address, count, SOCKET.dontWait);
  }

  /** Returns how many messages came, or -1 with errno set. They are valid until the next call. */
  receive(fd: number, flags = 0): number {
    for (let index = 0; index < this.#received; index++) this.#resetLengths(index);
    if (SOCKET.linux) {
      this.#received = libc.recvmmsg()(fd, this.#address, this.capacity, flags | SOCKET.dontWait, null);
      return this.#received;
    }
    // macOS has no recvmmsg.
    const length = libc.recvmsg()(fd, this.#address, flags | SOCKET.dontWait);
    if (length >= 0) this.#setWord(AT.length, length);
    this.#received = length < 0 ? -1 : 1;
    return this.#received;
  }
}
