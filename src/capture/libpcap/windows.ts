import { callInBackground } from '../../native/background.js';
import { pointer, readAt, stringAt } from '../../native/struct.js';
import { waitForEvent } from '../../native/windows-wait.js';
import { type Cancel, systemClock } from '../../support/clock.js';
import { ErsatzError, linkDown } from '../../support/errors.js';
import { deviceName } from '../pcap-common.js';
import type { Driver } from './driver.js';
import { type Handle, hasExtensions, NPCAP_HINT, npcap, pcap } from './library.js';
import { DEVICE, ERROR_TEXT, NARROW_HEADER } from './structs.js';

const POLL_MS = 1;
/** Only a read shows that an adapter was removed, and its event need not fire for that. */
const CHECK_MS = 1000;

async function listDevices(): Promise<string[]> {
  const first = Buffer.alloc(pointer.size);
  const errorText = Buffer.alloc(ERROR_TEXT.size);
  // It opens every adapter, which takes long.
  if ((await callInBackground(pcap.findAllDevices(), first, errorText)) < 0) {
    const message = `Npcap could not list its devices (${ERROR_TEXT.read(errorText)})`;
    throw new ErsatzError('UNAVAILABLE', message, { hint: NPCAP_HINT });
  }
  const names: string[] = [];
  for (let address = pointer.read(first); address !== 0n; ) {
    const { next, name } = readAt(DEVICE, address);
    names.push(stringAt(name));
    address = next;
  }
  pcap.freeAllDevices()(pointer.read(first));
  return names;
}

function watch(handle: Handle, keepAlive: boolean, drain: () => boolean): Cancel {
  // WinPcap has no immediate mode; this is its equivalent.
  if (hasExtensions()) npcap.setMinToCopy()(handle, 0);
  const event = hasExtensions() ? npcap.event()(handle) : null;
  let cancelWait: Cancel | undefined;
  let stopped = false;
  const turn = (): void => {
    cancelWait?.();
    let more = true;
    try {
      more = drain();
    } finally {
      if (!stopped && more) cancelWait = systemClock.after(0, turn);
      else if (!stopped && event) cancelWait = waitForEvent(event, turn);
    }
  };
  const timer = setInterval(turn, event ? CHECK_MS : POLL_MS);
  if (!keepAlive) timer.unref();
  cancelWait = systemClock.after(0, turn);
  return () => {
    stopped = true;
    clearInterval(timer);
    cancelWait?.();
  };
}

function sendBatch(handle: Handle, frames: readonly Uint8Array[]): number {
  const sizes = frames.map(({ length }) => NARROW_HEADER.size + length);
  const queue = hasExtensions() ? npcap.allocateQueue()(sizes.reduce((sum, size) => sum + size)) : null;
  if (queue === null) return 0;
  const header = NARROW_HEADER.encode({});
  for (const frame of frames) {
    npcap.queue()(queue, NARROW_HEADER.encode({ caplen: frame.length, len: frame.length }, header), frame);
  }
  let sentBytes = npcap.transmitQueue()(handle, queue, 0);
  npcap.destroyQueue()(queue);
  let sent = 0;
  for (const size of sizes) {
    sentBytes -= size;
    if (sentBytes >= 0) sent++;
  }
  return sent;
}

export const windowsDriver: Driver = {
  async device(iface) {
    const wanted = deviceName(iface).toUpperCase();
    const device = (await listDevices()).find((name) => name.toUpperCase() === wanted);
    if (device !== undefined) return device;
    if (!iface.up) throw linkDown(iface.name);
    throw new ErsatzError('UNSUPPORTED', `Npcap has no device for ${iface.name}`, {
      hint: 'Start its driver with `net start npcap` as administrator, or reinstall it from https://npcap.com.',
    });
  },
  watch,
  // Npcap's stamps come from a counter that it sets once, and that drifts from every clock that we can read.
  clock: () => systemClock.now,
  sendBatch,
};
