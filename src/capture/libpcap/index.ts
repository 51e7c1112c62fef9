import { WORD_BYTES } from '../../native/koffi.js';
import { copyMemory, pointer } from '../../native/struct.js';
import type { Cancel } from '../../support/clock.js';
import { linkDown } from '../../support/errors.js';
import { OS_FAMILY } from '../../system/os.js';
import type { NetworkInterface } from '../../system/types.js';
import { type BackendOptions, linkClosed } from '../backend.js';
import type { Link, Receiver } from '../link.js';
import { openFilter } from '../packet-socket/membership.js';
import { deviceName, NO_ROOM, pcapFailed } from '../pcap-common.js';
import { openHandle } from './handle.js';
import { pcap } from './library.js';
import { NARROW_HEADER, STATISTICS, timeFieldBytes } from './structs.js';

/** Reading stops after this many frames, so that a flood cannot hold the event loop. */
const FRAMES_PER_TURN = 512;

/** The devices that this process has had open. */
const worked = new Set<string>();

export async function open(iface: NetworkInterface, options: BackendOptions): Promise<Link> {
  const { driver } = await (OS_FAMILY === 'windows' ? import('./windows.js') : import('./unix.js'));
  const device = deviceName(iface);
  const explained = (error: unknown): unknown => driver.explain?.(iface, error, worked.has(device)) ?? error;
  const { handle, close } = await openHandle(iface, options.promiscuous).catch((error) => {
    throw explained(error);
  });
  if (driver.explain) worked.add(device);
  if (options.allMulticast && OS_FAMILY === 'linux') openFilter(pcap.selectableFd()(handle), iface, 'allMulticast');

  const lastError = (action: string): unknown => explained(pcapFailed(iface, action, pcap.lastError()(handle)));
  const toMonotonic = driver.clock();
  const headerAddress = Buffer.alloc(pointer.size);
  const frameAddress = Buffer.alloc(pointer.size);
  let fieldBytes: number | undefined;
  let stopWatching: Cancel | undefined;
  let closing: Promise<void> | undefined;
  let drops = 0;

  function deliver(receiver: Receiver): void {
    const address = pointer.read(headerAddress);
    fieldBytes ??= timeFieldBytes(copyMemory(address, NARROW_HEADER.size), process.platform, WORD_BYTES);
    // Seconds, microseconds and the captured length. On macOS the microseconds are 32 bits and padding.
    const header = copyMemory(address, 2 * fieldBytes + 4);
    const timeMs = toMonotonic(header.readUInt32LE(0), header.readUInt32LE(fieldBytes));
    receiver.frame(copyMemory(pointer.read(frameAddress), header.readUInt32LE(2 * fieldBytes)), timeMs);
  }

  function fail(receiver: Receiver, error: unknown): void {
    stopWatching?.();
    receiver.error(error);
  }

  /** Returns whether frames may be left. */
  function drain(receiver: Receiver): boolean {
    for (let count = 0; count < FRAMES_PER_TURN && !closing; count++) {
      const status = pcap.next()(handle, headerAddress, frameAddress);
      if (status > 0) deliver(receiver);
      else if (status < 0) fail(receiver, lastError('receive frames'));
      else if (driver.wentDown?.(handle)) fail(receiver, linkDown(iface.name));
      if (status <= 0) return false;
    }
    return !closing;
  }

  return {
    send(frames) {
      if (closing) throw linkClosed();
      // The frames that a batch leaves are sent singly, which also gives the reason.
      let sent = (frames.length > 1 && driver.sendBatch?.(handle, frames)) || 0;
      for (const frame of frames.slice(sent)) {
        if (pcap.send()(handle, frame, frame.length) >= 0) sent++;
        else if (NO_ROOM.test(pcap.lastError()(handle))) break;
        else throw lastError('send a frame');
      }
      return sent;
    },
    receive(receiver) {
      if (closing) return;
      stopWatching?.();
      stopWatching = driver.watch(handle, options.keepAlive, () => drain(receiver));
    },
    drops() {
      const statistics = STATISTICS.encode({});
      if (!closing && pcap.stats()(handle, statistics) === 0) drops = STATISTICS.read(statistics).ps_drop;
      return drops;
    },
    close() {
      stopWatching?.();
      closing ??= close();
      return closing;
    },
  };
}
