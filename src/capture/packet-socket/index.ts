import { attachProgram } from '../../native/bpf.js';
import { callFailed, errnoName, libc } from '../../native/libc.js';
import { Messages } from '../../native/messages.js';
import { type Polling, watchReadable } from '../../native/poll.js';
import {
  closeSocket,
  closeSocketInBackground,
  growReceiveBuffer,
  ints,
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
import { type ErsatzError, linkDown } from '../../support/errors.js';
import type { NetworkInterface } from '../../system/types.js';
import { type BackendOptions, BUFFER_BYTES, CAPTURE_HINT, FRAME_OVERHEAD_BYTES, linkClosed } from '../backend.js';
import type { Link, Receiver } from '../link.js';
import { filterProgram } from './filter.js';
import { openFilter, SOL_PACKET } from './membership.js';

// packet(7).
const AF_PACKET = 17;
const PACKET = { statistics: 6, auxData: 8 };
const PACKET_OUTGOING = 4;
/** The offset of `sll_pkttype` in `struct sockaddr_ll`. */
const PACKET_TYPE_AT = 10;
const ETH_P_ALL = 3;
const TP_STATUS = { vlanValid: 0x10, tpidValid: 0x40 };
const AUXDATA_AT = { status: 0, vlanControl: 16, vlanProtocol: 18 };

const BATCH = 128;
/** Reading stops after this many batches, so that a flood cannot hold the event loop. */
const BATCHES_PER_TURN = 4;
const GONE = ['ENETDOWN', 'ENXIO', 'ENODEV'];

function bindSocket(fd: number, iface: NetworkInterface, { promiscuous, allMulticast, ownEchoes }: BackendOptions) {
  attachProgram(fd, filterProgram(ownEchoes));
  growReceiveBuffer(fd, BUFFER_BYTES);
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

/** A received frame as it was on the wire: the kernel moves the outer VLAN tag into the auxiliary data. */
function frameAt(messages: Messages, index: number): Uint8Array {
  const { memory } = messages;
  const auxAt = messages.controlAt(index, SOL_PACKET, PACKET.auxData);
  const status = auxAt < 0 ? 0 : memory.readUInt32LE(auxAt + AUXDATA_AT.status);
  if (!(status & TP_STATUS.vlanValid)) return messages.data(index);
  const protocol = status & TP_STATUS.tpidValid ? memory.readUInt16LE(auxAt + AUXDATA_AT.vlanProtocol) : EtherType.vlan;
  const frame = messages.data(index, 4);
  frame.copyWithin(0, 4, 16);
  write16(frame, 12, protocol);
  write16(frame, 14, memory.readUInt16LE(auxAt + AUXDATA_AT.vlanControl));
  return frame;
}

function linkOver(fd: number, iface: NetworkInterface, keepAlive: boolean): Link {
  const slotBytes = Math.max(1500, iface.mtu ?? 0) + FRAME_OVERHEAD_BYTES;
  const outgoing = new Messages('send', BATCH, slotBytes);
  const incoming = new Messages('receive', BATCH, slotBytes);
  const stamps = new StampConverter();
  let watch: Polling | undefined;
  let closing: Promise<void> | undefined;
  let drops = 0;
  let sentAtMs: number | undefined;

  function drain(receiver: Receiver): void {
    for (let batch = 0, count = BATCH; batch < BATCHES_PER_TURN && count === BATCH && !closing; batch++) {
      count = incoming.receive(fd);
      if (count < 0 && !['EAGAIN', 'EINTR'].includes(errnoName())) {
        const error = failure(iface, 'receive frames');
        watch?.close();
        receiver.error(error);
        return;
      }
      stamps.sync();
      for (let index = 0; index < count && !closing; index++) {
        const sentByUs = incoming.memory[incoming.nameAt(index) + PACKET_TYPE_AT] === PACKET_OUTGOING;
        receiver.frame(frameAt(incoming, index), stamps.toMonotonic(incoming.stampMs(index)), sentByUs);
      }
    }
  }

  return {
    send(frames) {
      if (closing) throw linkClosed();
      if (frames.some(({ length }) => length > slotBytes)) throw failure(iface, 'send a frame', 'EMSGSIZE');
      let sent = 0;
      while (sent < frames.length) {
        const loaded = outgoing.load(frames, sent);
        if (sent === 0) sentAtMs = systemClock.now();
        const accepted = outgoing.send(fd, loaded);
        if (accepted > 0) sent += accepted;
        else if (['EAGAIN', 'ENOBUFS', 'EINTR'].includes(errnoName())) break;
        else throw failure(iface, 'send a frame');
      }
      return sent;
    },
    sentAtMs: () => sentAtMs,
    receive(receiver) {
      if (closing) return;
      watch?.close();
      watch = watchReadable(fd, keepAlive, () => drain(receiver));
    },
    drops() {
      // Reading `struct tpacket_stats` resets it.
      const statistics = Buffer.alloc(8);
      if (!closing) libc.getsockopt()(fd, SOL_PACKET, PACKET.statistics, statistics, ints(statistics.length));
      drops += statistics.readUInt32LE(4);
      return drops;
    },
    close() {
      watch?.close();
      closing ??= closeSocketInBackground(fd);
      return closing;
    },
  };
}

export function open(iface: NetworkInterface, options: BackendOptions): Link {
  const fd = openSocket(AF_PACKET, SOCK_RAW, 0, 'a packet socket', CAPTURE_HINT);
  try {
    if (!iface.up) throw linkDown(iface.name);
    bindSocket(fd, iface, options);
    return linkOver(fd, iface, options.keepAlive);
  } catch (error) {
    closeSocket(fd);
    throw error;
  }
}
