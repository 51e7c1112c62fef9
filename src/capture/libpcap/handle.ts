import { callInBackground } from '../../native/background.js';
import { ifExported } from '../../native/koffi.js';
import { releaseWithWorker } from '../../native/teardown.js';
import type { Cancel } from '../../support/clock.js';
import { linkDown } from '../../support/errors.js';
import type { NetworkInterface } from '../../system/types.js';
import { BUFFER_BYTES, FRAME_OVERHEAD_BYTES } from '../backend.js';
import { deviceName, FILTER, notEthernet, pcapFailed } from '../pcap-common.js';
import { closeAddress, type Handle, pcap } from './library.js';
import { BPF_PROGRAM, ERROR_TEXT } from './structs.js';

const DLT_EN10MB = 1;
const NETMASK_UNKNOWN = 0xffff_ffff;
/** Messages for the statuses with which pcap_activate may leave none. */
const ACTIVATION_FAULTS: Record<number, string> = {
  '-5': 'No such device',
  '-8': 'no permission to capture',
  '-9': 'the device is not up',
  '-11': 'no permission for promiscuous mode',
};

function setFilter(handle: Handle): boolean {
  const program = BPF_PROGRAM.encode({});
  if (pcap.compile()(handle, program, FILTER, 1, NETMASK_UNKNOWN) < 0) return false;
  const status = pcap.setFilter()(handle, program);
  pcap.freeCode()(program);
  return status === 0;
}

/** An active, filtered, non-blocking Ethernet handle. Activating and closing block for 10 ms or more, in a thread. */
export async function openHandle(iface: NetworkInterface, promiscuous: boolean) {
  const errorText = Buffer.alloc(ERROR_TEXT.size);
  const handle = pcap.create()(deviceName(iface), errorText);
  if (handle === null) throw pcapFailed(iface, 'capture', ERROR_TEXT.read(errorText));
  let cancelRelease: Cancel | undefined;
  const close = async (): Promise<void> => {
    cancelRelease?.();
    // koffi refuses more than 256 calls in flight.
    await callInBackground(pcap.close(), handle).catch(() => pcap.close()(handle));
  };
  try {
    // A worker's handles would otherwise outlive it, each with its buffer and perhaps promiscuous mode.
    cancelRelease = releaseWithWorker(closeAddress(), handle);
    // In immediate mode Linux gives every frame a slot of this size, so a larger one would hold fewer.
    const snapBytes = Math.max(1500, iface.mtu ?? 9000) + FRAME_OVERHEAD_BYTES;
    // The setters fail only on a handle that is already active.
    pcap.setSnapLength()(handle, snapBytes);
    pcap.setPromiscuous()(handle, Number(promiscuous));
    pcap.setBufferSize()(handle, BUFFER_BYTES);
    // The timeout bounds the delay where there is no immediate mode.
    pcap.setTimeout()(handle, 1);
    ifExported(pcap.setImmediateMode)?.(handle, 1);
    const status = await callInBackground(pcap.activate(), handle);
    if (status < 0) throw pcapFailed(iface, 'capture', ACTIVATION_FAULTS[status] ?? pcap.lastError()(handle));
    if (!iface.up) throw linkDown(iface.name);
    const linkType = pcap.linkType()(handle);
    if (linkType !== DLT_EN10MB) throw notEthernet(iface, linkType);
    if (!setFilter(handle)) throw pcapFailed(iface, 'set the packet filter', pcap.lastError()(handle));
    if (pcap.setNonBlocking()(handle, 1, errorText) < 0) {
      throw pcapFailed(iface, 'capture without blocking', ERROR_TEXT.read(errorText));
    }
    return { handle, close };
  } catch (error) {
    await close();
    throw error;
  }
}
