import { callInBackground } from '../../native/background.js';
import { ifExported } from '../../native/koffi.js';
import { releaseWithWorker } from '../../native/teardown.js';
import type { Cancel } from '../../support/clock.js';
import { linkDown } from '../../support/errors.js';
import type { NetworkInterface } from '../../system/types.js';
import { BUFFER_BYTES, deviceName, FILTER, notEthernet, pcapFailed } from '../pcap-common.js';
import { closeAddress, type Handle, pcap } from './library.js';
import { BPF_PROGRAM, ERROR_TEXT } from './structs.js';

const DLT_EN10MB = 1;
const NETMASK_UNKNOWN = 0xffff_ffff;
/** pcap_activate may leave no message with these. */
const ACTIVATION_FAULTS: Record<number, string> = {
  '-5': 'No such device',
  '-8': 'no permission to capture',
  '-9': 'the device is not up',
  '-11': 'no permission for promiscuous mode',
};

/** A worker's handles would otherwise outlive it, each with its buffer and perhaps promiscuous mode. */
const releases = new Map<Handle, Cancel>();

/** Activating and closing each block for 10 ms or more, so they run off the event loop. */
export async function closeHandle(handle: Handle): Promise<void> {
  const close = pcap.close();
  releases.get(handle)?.();
  releases.delete(handle);
  // koffi refuses more than 256 calls in flight.
  await callInBackground(close, handle).catch(() => close(handle));
}

function setFilter(handle: Handle): boolean {
  const program = BPF_PROGRAM.encode({});
  if (pcap.compile()(handle, program, FILTER, 1, NETMASK_UNKNOWN) < 0) return false;
  const status = pcap.setFilter()(handle, program);
  pcap.freeCode()(program);
  return status === 0;
}

interface HandleOptions {
  promiscuous: boolean;
  snapBytes: number;
}

/** An active, filtered, non-blocking Ethernet handle. */
export async function openHandle(iface: NetworkInterface, options: HandleOptions): Promise<Handle> {
  const errorText = Buffer.alloc(ERROR_TEXT.size);
  const handle = pcap.create()(deviceName(iface), errorText);
  if (handle === null) throw pcapFailed(iface, 'capture', ERROR_TEXT.read(errorText));
  try {
    releases.set(handle, releaseWithWorker(closeAddress(), handle));
    // The setters fail only on a handle that is already active.
    pcap.setSnapLength()(handle, options.snapBytes);
    pcap.setPromiscuous()(handle, Number(options.promiscuous));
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
    return handle;
  } catch (error) {
    await closeHandle(handle);
    throw error;
  }
}
