import { WORD_BYTES } from '../../native/koffi.js';
import { copyMemory, pointer } from '../../native/struct.js';
import type { Cancel } from '../../support/clock.js';
import { ErsatzError, linkDown } from '../../support/errors.js';
import { OS_FAMILY } from '../../system/os.js';
import type { NetworkInterface } from '../../system/types.js';
import type { Backend } from '../backend.js';
import type { Link, Receiver } from '../link.js';
import { openFilter } from '../packet-socket/membership.js';
import { deviceName, NO_ROOM, pcapFailed } from '../pcap-common.js';
import type { Driver } from './driver.js';
import { closeHandle, openHandle } from './handle.js';
import { HEADER_PROBE_BYTES, timeFieldBytes } from './header.js';
import { type Handle, pcap } from './library.js';
import { STATISTICS } from './structs.js';

/** So that a flood cannot hold the event loop. */
const FRAMES_PER_TURN = 512;
/** The Ethernet header, two VLAN tags and a frame check sequence, with room to spare. */
const FRAME_OVERHEAD_BYTES = 64;

/** The devices that this process has had open. */
const worked = new Set<string>();

class PcapLink implements Link {
  readonly #handle: Handle;
  readonly #iface: NetworkInterface;
  readonly #driver: Driver;
  readonly #keepAlive: boolean;
  readonly #toMonotonic: ReturnType<Driver['clock']>;
  readonly #headerAddress = Buffer.alloc(pointer.size);
  readonly #frameAddress = Buffer.alloc(pointer.size);
  #timeFieldBytes: number | undefined;
  #stopWatching: Cancel | undefined;
  #closing: Promise<void> | undefined;
  #drops = 0;

  constructor(handle: Handle, iface: NetworkInterface, driver: Driver, keepAlive: boolean) {
    this.#handle = handle;
    this.#iface = iface;
    this.#driver = driver;
    this.#keepAlive = keepAlive;
    this.#toMonotonic = driver.clock();
  }

  send(frames: readonly Uint8Array[]): number {
    if (this.#closing) throw new ErsatzError('CLOSED', 'The link is closed');
    // What a batch leaves is sent singly, which also tells why.
    let sent = (frames.length > 1 && this.#driver.sendBatch?.(this.#handle, frames)) || 0;
    for (const frame of frames.slice(sent)) {
      if (pcap.send()(this.#handle, frame, frame.length) < 0) {
        if (NO_ROOM.test(pcap.lastError()(this.#handle))) break;
        throw this.#lastError('send a frame');
      }
      sent++;
    }
    return sent;
  }

  receive(receiver: Receiver): void {
    if (this.#closing) return;
    this.#stopWatching?.();
    this.#stopWatching = this.#driver.watch(this.#handle, this.#keepAlive, () => this.#drain(receiver));
  }

  /** Returns whether frames may be left. */
  #drain(receiver: Receiver): boolean {
    for (let count = 0; count < FRAMES_PER_TURN && !this.#closing; count++) {
      const status = pcap.next()(this.#handle, this.#headerAddress, this.#frameAddress);
      if (status > 0) {
        this.#deliver(receiver);
        continue;
      }
      if (status < 0) this.#fail(receiver, this.#lastError('receive frames'));
      else if (this.#driver.wentDown?.(this.#handle)) this.#fail(receiver, linkDown(this.#iface.name));
      return false;
    }
    return !this.#closing;
  }

  #deliver(receiver: Receiver): void {
    const address = pointer.read(this.#headerAddress);
    this.#timeFieldBytes ??= timeFieldBytes(copyMemory(address, HEADER_PROBE_BYTES), process.platform, WORD_BYTES);
    const fieldBytes = this.#timeFieldBytes;
    // Seconds, microseconds and the captured length. On macOS the microseconds are 32 bits and padding.
    const header = copyMemory(address, 2 * fieldBytes + 4);
    const timeMs = this.#toMonotonic(header.readUInt32LE(0), header.readUInt32LE(fieldBytes));
    receiver.frame(copyMemory(pointer.read(this.#frameAddress), header.readUInt32LE(2 * fieldBytes)), timeMs);
  }

  #lastError(action: string): unknown {
    const error = pcapFailed(this.#iface, action, pcap.lastError()(this.#handle));
    return this.#driver.explain?.(this.#iface, error, true) ?? error;
  }

  #fail(receiver: Receiver, error: unknown): void {
    this.#stopWatching?.();
    receiver.error(error);
  }

  drops(): number {
    const statistics = STATISTICS.encode({});
    if (!this.#closing && pcap.stats()(this.#handle, statistics) === 0) {
      this.#drops = STATISTICS.read(statistics).ps_drop;
    }
    return this.#drops;
  }

  close(): Promise<void> {
    this.#stopWatching?.();
    this.#closing ??= closeHandle(this.#handle);
    return this.#closing;
  }
}

export const libpcap: Backend = {
  async open(iface, { promiscuous, allMulticast, keepAlive }) {
    const driver =
      OS_FAMILY === 'windows' ? (await import('./windows.js')).windowsDriver : (await import('./unix.js')).unixDriver;
    // In immediate mode Linux gives every frame a slot of this size, so a larger one would hold fewer.
    const snapBytes = Math.max(1500, iface.mtu ?? 9000) + FRAME_OVERHEAD_BYTES;
    const device = deviceName(iface);
    const handle = await openHandle(iface, { promiscuous, snapBytes }).catch((error) => {
      throw driver.explain?.(iface, error, worked.has(device)) ?? error;
    });
    if (driver.explain) worked.add(device);
    if (allMulticast && OS_FAMILY === 'linux') openFilter(pcap.selectableFd()(handle), iface, 'allMulticast');
    return new PcapLink(handle, iface, driver, keepAlive);
  },
};
