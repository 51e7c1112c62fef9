import type { Link } from '../capture/link.js';
import type { Cancel, Clock } from '../support/clock.js';
import { type ErsatzError, hasCode, linkDown } from '../support/errors.js';
import { DropRule } from './drop-rule.js';
import type { Identity } from './identity.js';

/** Frames sent before the receive side gets a turn. Their replies fit the smallest default socket buffer. */
export const BURST = 256;
/** Packets in one system call. All of them are timed from its start, so more would add to the last one's round trip. */
export const SEND_BATCH = 8;
const MAX_BACKOFF_MS = 50;
const STALL_LIMIT_MS = 3000;

export const notAccepting = (name: string): ErsatzError => linkDown(name, 'is not accepting frames');

export interface Parcel {
  frames: readonly Uint8Array[];
  /** What the frames were built from. */
  identity: Identity;
  /** Called each time that some frames have gone, with the time just before, and how many are left. */
  sent(timeMs: number, left: number): void;
  /** The identity changed while frames waited, so they were taken back. Build them again. */
  outdated(): void;
  /** A frame that the OS keeps refusing counts as sent, and so as lost. Otherwise the parcel fails. */
  expendable?: boolean;
  /** The OS has refused a frame for too long. Without this, the whole link fails. */
  refused?(error: unknown): void;
  /** Who may withdraw it. */
  owner?: object;
}

interface Progress {
  /** How many of a parcel's frames have gone. */
  gone: number;
  bytes: number;
  /** Since when the OS has refused the next one. */
  refusedSinceMs: number | null;
}

/** A socket reports once that its link went down, even if the link has since come back. */
function offer(link: Link, frames: readonly Uint8Array[]): number {
  try {
    return link.send(frames);
  } catch (error) {
    if (!hasCode(error, 'LINK_DOWN')) throw error;
    return link.send(frames);
  }
}

/** Sends in order, in bursts, and backs off and resends while the OS has no room. */
export function outboxFor(link: Link, identityNow: () => Identity, clock: Clock, fail: (error: unknown) => void) {
  const dropRule = new DropRule();
  const queue = new Map<Parcel, Progress>();
  /** `lost` counts the expendable frames that were given up. */
  const counts = { lost: 0, queuedBytes: 0 };
  let burst = 0;
  let stalledMs = 0;
  let busy = false;
  let closed = false;
  let cancelWait: Cancel | undefined;

  function add(parcel: Parcel): Cancel {
    if (closed) return () => {};
    const bytes = parcel.frames.reduce((sum, { length }) => sum + length, 0);
    queue.set(parcel, { gone: 0, bytes, refusedSinceMs: null });
    counts.queuedBytes += bytes;
    if (!busy) flush();
    return () => remove(parcel);
  }

  function remove(parcel: Parcel): boolean {
    counts.queuedBytes -= queue.get(parcel)?.bytes ?? 0;
    return queue.delete(parcel);
  }

  function flush(): void {
    busy = true;
    let delayMs: number | null = null;
    for (const [parcel, progress] of queue) {
      let going = true;
      while (going && burst < BURST && queue.has(parcel)) going = sendBatch(parcel, progress);
      if (!queue.has(parcel)) continue;
      delayMs = going ? 0 : Math.min(MAX_BACKOFF_MS, stalledMs + 1);
      // A filter may refuse this frame alone, so a parcel that is kept for long does not hold up the others.
      if (going || parcel.expendable) break;
    }
    if (delayMs === null || closed) {
      stalledMs = 0;
      busy = false;
      return;
    }
    stalledMs += delayMs;
    cancelWait = clock.after(delayMs, () => {
      burst = 0;
      const identity = identityNow();
      for (const parcel of [...queue.keys()]) if (parcel.identity !== identity && remove(parcel)) parcel.outdated();
      flush();
    });
  }

  /** Offers a parcel's next frames. False if the OS takes none of them just now. */
  function sendBatch(parcel: Parcel, progress: Progress): boolean {
    const batch = parcel.frames.slice(progress.gone, progress.gone + SEND_BATCH);
    const firstBytes = batch[0]?.length ?? 0;
    const timeMs = clock.now();
    let accepted = 0;
    try {
      accepted = offer(link, batch);
    } catch (error) {
      fail(error);
      return false;
    }
    if (accepted > 0 || batch.length === 0) dropRule.noteAccepted(firstBytes);
    else if (parcel.expendable && dropRule.givesUp(firstBytes, timeMs)) {
      counts.lost++;
      accepted = 1;
    } else {
      progress.refusedSinceMs ??= timeMs;
      if (timeMs - progress.refusedSinceMs >= STALL_LIMIT_MS && remove(parcel))
        (parcel.refused ?? fail)(notAccepting(parcel.identity.interface.name));
      return false;
    }
    burst += accepted;
    stalledMs = 0;
    progress.gone += accepted;
    progress.refusedSinceMs = null;
    const left = parcel.frames.length - progress.gone;
    if (left === 0) remove(parcel);
    parcel.sent(link.sentAtMs?.() ?? timeMs, left);
    return true;
  }

  /** Takes back every parcel of one owner that has not gone. */
  function withdraw(owner: object): void {
    for (const parcel of queue.keys()) if (parcel.owner === owner) remove(parcel);
  }

  function close(): void {
    closed = true;
    queue.clear();
    cancelWait?.();
  }

  return { counts, add, withdraw, close, noteReceived: () => (burst = 0) };
}
