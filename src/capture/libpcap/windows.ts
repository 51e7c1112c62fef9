import { waitForEvent } from '../../native/windows-wait.js';
import { type Cancel, systemClock } from '../../support/clock.js';
import { ErsatzError, hasCode, linkDown, messageOf } from '../../support/errors.js';
import type { Driver } from './driver.js';
import { type Handle, hasExtensions, NPCAP_HINT, npcap, pcap } from './library.js';
import { NARROW_HEADER } from './structs.js';

const POLL_MS = 1;
/** How often an idle handle is read. Only a read shows that an adapter was removed: its event need not fire. */
const CHECK_MS = 1000;

/** Windows strips a tag before Npcap sees the frame, and only since 1.81 does Npcap put it back. */
export function assertCarriesTags(): void {
  const [found, major, minor] = /(?:Npcap|WinPcap) version (\d+)\.(\d+)/.exec(pcap.version()()) ?? [];
  if (!found || (found.startsWith('Npcap') && (Number(major) - 1 || Number(minor) - 81) >= 0)) return;
  throw new ErsatzError('UNSUPPORTED', `VLAN tags need Npcap 1.81 or later, and this is ${found}`, {
    hint: NPCAP_HINT,
  });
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

export const driver: Driver = {
  explain(iface, error, hasWorked) {
    if (!hasCode(error, 'SYSTEM_ERROR', 'LINK_DOWN')) return error;
    if (!iface.up) return linkDown(iface.name);
    if (hasWorked && error.code === 'LINK_DOWN') return error;
    // Windows pauses an adapter and detaches Npcap from it for sleep or a reset, and any of its errors may come through.
    if (hasWorked) return linkDown(iface.name, `is paused, or Npcap has lost it (${messageOf(error.cause)})`, error);
    // Npcap's codes for an adapter that it is not bound to, or a driver that is stopped, vary with its version.
    return new ErsatzError('UNSUPPORTED', `Npcap has no device for ${iface.name} (${messageOf(error.cause)})`, {
      hint: 'Start its driver with `net start npcap` as administrator, or reinstall it from https://npcap.com.',
      cause: error,
    });
  },
  watch,
  // Npcap's stamps come from a counter that it sets once, and that drifts from every clock that we can read.
  clock: () => systemClock.now,
  sendBatch,
};
