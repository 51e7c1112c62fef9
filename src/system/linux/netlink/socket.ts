import { callFailed, errnoName, libc } from '../../../native/libc.js';
import { closeSocket, openSocket, SOCK_RAW, SOCKET } from '../../../native/socket.js';
import { ErsatzError } from '../../../support/errors.js';
import { align, HEADER_BYTES, Message, NLM_F, type Request, writeRequest } from './message.js';

const AF_NETLINK = 16;
const NETLINK_ROUTE = 0;
const NLMSG_ERROR = 2;
const NLMSG_DONE = 3;
const NLMSG_OVERRUN = 4;
const NLMSG_MIN_TYPE = 0x10;
const MSG_TRUNC = 0x20;
const DUMP_TRIES = 20;

/** The rows, or the name of the error with which the kernel refused. */
export type Answer<T> = T[] | { errno: string };

/** Null skips the message. */
type Parse<T> = (message: Message) => T | null;

/**
 * Requests to the kernel. It answers inside the `send` call and continues a dump inside each `recv`,
 * so nothing here waits.
 */
export class NetlinkSocket {
  readonly #fd: number;
  readonly #out = Buffer.alloc(256);
  #in = Buffer.allocUnsafeSlow(32_768);
  #seq = 0;
  #unfinished = false;

  constructor(protocol = NETLINK_ROUTE) {
    this.#fd = openSocket(AF_NETLINK, SOCK_RAW, protocol, 'a netlink socket');
  }

  /** Joins multicast groups. Use such a socket for `hasNews` alone. */
  subscribe(groups: number): void {
    const address = Buffer.alloc(12);
    address.writeUInt16LE(AF_NETLINK, 0);
    address.writeUInt32LE(groups, 8);
    if (libc.bind()(this.#fd, address, address.length) < 0) throw callFailed('subscribe to netlink');
  }

  /** Whether a notification came since the last call. ENOBUFS means that some were lost, which counts. */
  hasNews(): boolean {
    for (let news = false; ; news = true) {
      if (libc.recv()(this.#fd, null, 0, SOCKET.dontWait) >= 0) continue;
      const errno = errnoName();
      // After any error but "nothing to read" it is not known that nothing has changed.
      if (errno !== 'ENOBUFS' && errno !== 'EINTR') return news || errno !== 'EAGAIN';
    }
  }

  /** Repeats a request whose answer was lost, or a dump that a change interrupted, since it may have missed rows. */
  ask<T>(request: Request, parse: Parse<T>): Answer<T> {
    for (let tries = 1; ; tries++) {
      // The kernel refuses another dump, with EBUSY, until the last one has been read to its end.
      if (this.#unfinished) this.hasNews();
      this.#unfinished = true;
      const answer = this.#exchange(request, parse);
      this.#unfinished = answer === null;
      if (answer !== null) return answer;
      if (request.flags && request.flags & NLM_F.ack) throw callFailed('confirm a netlink change', 'ENOBUFS');
      if (tries === DUMP_TRIES) {
        throw new ErsatzError('UNSUPPORTED', 'The kernel table kept changing while it was read', {
          hint: 'Try again.',
        });
      }
    }
  }

  dump<T>(request: Request, what: string, parse: Parse<T>): T[] {
    const answer = this.ask({ ...request, flags: NLM_F.dump }, parse);
    if ('errno' in answer) throw callFailed(`list ${what} through netlink`, answer.errno);
    return answer;
  }

  /** Null when the answer cannot be trusted to be whole. */
  #exchange<T>(request: Request, parse: Parse<T>): Answer<T> | null {
    this.#seq = (this.#seq % 0x3fff_ffff) + 1;
    const length = writeRequest(this.#out, request, this.#seq);
    while (libc.send()(this.#fd, this.#out, length, 0) < 0) {
      if (errnoName() !== 'EINTR') throw callFailed('send a netlink request');
    }
    const rows: T[] = [];
    const dumping = ((request.flags ?? 0) & NLM_F.dump) === NLM_F.dump;
    for (;;) {
      const buffer = this.#in;
      const received = this.#receive();
      if (received === null) return null;
      if (received > buffer.length) {
        // One message was larger than the buffer, as a link with many virtual functions can be.
        this.#in = Buffer.allocUnsafeSlow(received * 2);
        return null;
      }
      for (let at = 0, size = 0; at + HEADER_BYTES <= received; at += align(size)) {
        size = buffer.readUInt32LE(at);
        if (size < HEADER_BYTES || at + size > received) throw callFailed('read a netlink reply', 'EBADMSG');
        if (buffer.readUInt32LE(at + 8) !== this.#seq) continue;
        const type = buffer.readUInt16LE(at + 4);
        if (buffer.readUInt16LE(at + 6) & NLM_F.dumpInterrupted || type === NLMSG_OVERRUN) return null;
        if (type === NLMSG_ERROR || type === NLMSG_DONE) {
          const errno = size >= HEADER_BYTES + 4 ? -buffer.readInt32LE(at + HEADER_BYTES) : 0;
          return errno > 0 ? { errno: errnoName(errno) } : rows;
        }
        if (type < NLMSG_MIN_TYPE) continue;
        const row = parse(new Message(buffer, at + HEADER_BYTES, at + size));
        if (row !== null) rows.push(row);
        if (!dumping) return rows;
      }
    }
  }

  /** The datagram's full length, even when it did not fit; null when the kernel had to drop one. */
  #receive(): number | null {
    for (;;) {
      const length = libc.recv()(this.#fd, this.#in, this.#in.length, SOCKET.dontWait | MSG_TRUNC);
      if (length >= 0) return length;
      const errno = errnoName();
      if (errno === 'ENOBUFS') return null;
      if (errno !== 'EINTR') throw callFailed('read a netlink reply', errno);
    }
  }

  close(): void {
    closeSocket(this.#fd);
  }
}

export function withNetlink<T>(use: (socket: NetlinkSocket) => T, protocol?: number): T {
  const socket = new NetlinkSocket(protocol);
  try {
    return use(socket);
  } finally {
    socket.close();
  }
}
