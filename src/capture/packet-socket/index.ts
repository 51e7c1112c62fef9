import { callFailed, errnoName, libc } from '../../native/libc.js';
import { Messages } from '../../native/messages.js';
import { type Polling, watchReadable } from '../../native/poll.js';
import {
  closeSocket,
  closeSocketInBackground,
  growReceiveBuffer,
  openSocket,
  SO_TIMESTAMPNS,
  SOCK_RAW,
  SOCKET,
  setOption,
} from '../../native/socket.js';
import { StampConverter } from '../../native/wall-time.js';
import { write16 } from '../../packets/bytes.js';
import { EtherType } from '../../packets/ethernet.js';
import { systemClock } from '../../support/clock.js';
import { ErsatzError, linkDown } from '../../support/errors.js';
import type { NetworkInterface } from '../../system/types.js';
import { type Backend, type BackendOptions, CAPTURE_HINT } from '../backend.js';
import type { Link, Receiver } from '../link.js';
import { attachFilter } from './filter.js';
import { openFilter, SOL_PACKET } from './membership.js';

// packet(7).
const AF_PACKET = 17;
const PACKET = { statistics: 6, auxData: 8 };
const PACKET_OUTGOING = 4;
/** In `struct sockaddr_ll`. */
const PACKET_TYPE_AT = 10;
const ETH_P_ALL = 3;
const TP_STATUS = { vlanValid: 0x10, tpidValid: 0x40 };
const AUXDATA_AT = { status: 0, vlanControl: 16, vlanProtocol: 18 };

const RECEIVE_BUFFER_BYTES = 8 * 1024 * 1024;
const BATCH = 128;
/** So that a flood cannot hold the event loop. */
const BATCHES_PER_TURN = 4;
/** The Ethernet header, two VLAN tags and a frame check sequence, with room to spare. */
const FRAME_OVERHEAD_BYTES = 64;
const GONE = ['ENETDOWN', 'ENXIO', 'ENODEV'];

function bindSocket(
  fd: number,
  iface: NetworkInterface,
  { promiscuous, allMulticast, ownEchoes = false }: BackendOptions,
): void {
  attachFilter(fd, ownEchoes);
  growReceiveBuffer(fd, RECEIVE_BUFFER_BYTES);
  setOption(fd, SOCKET.level, SO_TIMESTAMPNS, 1);
  setOption(fd, SOL_PACKET, PACKET.auxData, 1);
  if (promiscuous && !openFilter(fd, iface, 'promiscuous')) throw failure(iface, 'enter promiscuous mode');
  if (allMulticast && !openFilter(fd, iface, 'allMulticast')) throw failure(iface, 'receive all multicast');
  // The protocol is named only now, so that no frame of another interface is queued before the bind.
  const address = Buffer.alloc(20);
  address.writeUInt16LE(AF_PACKET, 0);
  address.writeUInt16BE(ETH_P_ALL, 2);
  address.writeInt32LE(iface.index ?? -1, 4);
  if (libc.bind()(fd, address, address.length) < 0) throw failure(iface, 'bind a packet socket');
}

function failure(iface: NetworkInterface, action: string, errno = errnoName()): ErsatzError {
  const error = callFailed(`${action} on ${iface.name}`, errno, CAPTURE_HINT);
  return GONE.includes(errno) ? linkDown(iface.name, errno === 'ENETDOWN' ? 'is down' : 'is gone', error.cause) : error;
}

class PacketSocket implements Link {
  readonly #fd: number;
  readonly #iface: NetworkInterface;
  readonly #keepAlive: boolean;
  readonly #slotBytes: number;
  readonly #outgoing: Messages;
  readonly #incoming: Messages;
  readonly #stamps = new StampConverter();
  #watch: Polling | undefined;
  #closing: Promise<void> | undefined;
  #drops = 0;
  #sentAtMs: number | undefined;

  constructor(fd: number, iface: NetworkInterface, keepAlive: boolean) {
    this.#fd = fd;
    this.#iface = iface;
    this.#keepAlive = keepAlive;
    this.#slotBytes = Math.max(1500, iface.mtu ?? 0) + FRAME_OVERHEAD_BYTES;
    this.#outgoing = new Messages('send', BATCH, this.#slotBytes);
    this.#incoming = new Messages('receive', BATCH, this.#slotBytes);
  }

  send(frames: readonly Uint8Array[]): number {
    if (this.#closing) throw new ErsatzError('CLOSED', 'The link is closed');
    if (frames.some(({ length }) => length > this.#slotBytes)) throw failure(this.#iface, 'send a frame', 'EMSGSIZE');
    let sent = 0;
    while (sent < frames.length) {
      const loaded = this.#outgoing.load(frames, sent);
      if (sent === 0) this.#sentAtMs = systemClock.now();
      const accepted = this.#outgoing.send(this.#fd, loaded);
      if (accepted > 0) sent += accepted;
      else if (['EAGAIN', 'ENOBUFS', 'EINTR'].includes(errnoName())) break;
      else throw failure(this.#iface, 'send a frame');
    }
    return sent;
  }

  sentAtMs(): number | undefined {
    return this.#sentAtMs;
  }

  receive(receiver: Receiver): void {
    if (this.#closing) return;
    this.#watch?.close();
    this.#watch = watchReadable(this.#fd, this.#keepAlive, () => this.#drain(receiver));
  }

  #drain(receiver: Receiver): void {
    const messages = this.#incoming;
    for (let batch = 0, count = BATCH; batch < BATCHES_PER_TURN && count === BATCH && !this.#closing; batch++) {
      count = messages.receive(this.#fd);
      if (count < 0 && !['EAGAIN', 'EINTR'].includes(errnoName())) {
        const error = failure(this.#iface, 'receive frames');
        this.#watch?.close();
        receiver.error(error);
        return;
      }
      this.#stamps.sync();
      for (let index = 0; index < count && !this.#closing; index++) {
        const outgoing = messages.memory[messages.nameAt(index) + PACKET_TYPE_AT] === PACKET_OUTGOING;
        receiver.frame(this.#frame(index), this.#stamps.toMonotonic(messages.stampMs(index)), outgoing);
      }
    }
  }

  /** The frame as it was on the wire: the kernel moves the outer VLAN tag into the auxiliary data. */
  #frame(index: number): Uint8Array {
    const messages = this.#incoming;
    const { memory } = messages;
    const auxAt = messages.controlAt(index, SOL_PACKET, PACKET.auxData);
    const status = auxAt < 0 ? 0 : memory.readUInt32LE(auxAt + AUXDATA_AT.status);
    if (!(status & TP_STATUS.vlanValid)) return messages.data(index);
    const frame = messages.data(index, 4);
    frame.copyWithin(0, 4, 16);
    write16(
      frame,
      12,
      status & TP_STATUS.tpidValid ? memory.readUInt16LE(auxAt + AUXDATA_AT.vlanProtocol) : EtherType.vlan,
    );
    write16(frame, 14, memory.readUInt16LE(auxAt + AUXDATA_AT.vlanControl));
    return frame;
  }

  drops(): number {
    // Reading `struct tpacket_stats` resets it.
    const statistics = Buffer.alloc(8);
    const length = Buffer.from([statistics.length, 0, 0, 0]);
    if (!this.#closing) libc.getsockopt()(this.#fd, SOL_PACKET, PACKET.statistics, statistics, length);
    this.#drops += statistics.readUInt32LE(4);
    return this.#drops;
  }

  close(): Promise<void> {
    this.#watch?.close();
    this.#closing ??= closeSocketInBackground(this.#fd);
    return this.#closing;
  }
}

export const packetSocket: Backend = {
  open(iface: NetworkInterface, options: BackendOptions): Link {
    const fd = openSocket(AF_PACKET, SOCK_RAW, 0, 'a packet socket', CAPTURE_HINT);
    try {
      if (!iface.up) throw linkDown(iface.name);
      bindSocket(fd, iface, options);
      return new PacketSocket(fd, iface, options.keepAlive);
    } catch (error) {
      closeSocket(fd);
      throw error;
    }
  },
};
