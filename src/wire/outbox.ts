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
  gone: number;
  bytes: number;
  refusedSinceMs: number | null;
}

/** Sends in order, in bursts, and backs off and resends while the OS has no room. */
export class Outbox {
  /** How many expendable frames were given up. */
  lost = 0;
  queuedBytes = 0;
  readonly #link: Link;
  readonly #identity: () => Identity;
  readonly #dropRule = new DropRule();
  readonly #clock: Clock;
  readonly #fail: (error: unknown) => void;
  /** Each parcel, with how many of its frames have gone, and since when the next one has been refused. */
  readonly #queue = new Map<Parcel, Progress>();
  #burst = 0;
  #stalledMs = 0;
  #busy = false;
  #closed = false;
  #cancelWait: Cancel | undefined;

  constructor(link: Link, identity: () => Identity, clock: Clock, fail: (error: unknown) => void) {
    this.#link = link;
    this.#identity = identity;
    this.#clock = clock;
    this.#fail = fail;
  }

  add(parcel: Parcel): Cancel {
    if (this.#closed) return () => {};
    const bytes = parcel.frames.reduce((sum, { length }) => sum + length, 0);
    this.#queue.set(parcel, { gone: 0, bytes, refusedSinceMs: null });
    this.queuedBytes += bytes;
    if (!this.#busy) this.#flush();
    return () => this.#remove(parcel);
  }

  /** Takes back every parcel of one owner that has not gone. */
  withdraw(owner: object): void {
    for (const parcel of this.#queue.keys()) if (parcel.owner === owner) this.#remove(parcel);
  }

  #remove(parcel: Parcel): boolean {
    this.queuedBytes -= this.#queue.get(parcel)?.bytes ?? 0;
    return this.#queue.delete(parcel);
  }

  noteReceived(): void {
    this.#burst = 0;
  }

  #flush(): void {
    this.#busy = true;
    let delayMs: number | null = null;
    for (const [parcel, progress] of this.#queue) {
      let going = true;
      while (going && this.#burst < BURST && this.#queue.has(parcel)) going = this.#sendBatch(parcel, progress);
      if (!this.#queue.has(parcel)) continue;
      delayMs = going ? 0 : Math.min(MAX_BACKOFF_MS, this.#stalledMs + 1);
      // A filter may refuse this frame alone, so a parcel that is kept for long does not hold up the others.
      if (going || parcel.expendable) break;
    }
    if (delayMs === null || this.#closed) {
      this.#stalledMs = 0;
      this.#busy = false;
      return;
    }
    this.#stalledMs += delayMs;
    this.#cancelWait = this.#clock.after(delayMs, () => {
      this.#burst = 0;
      this.#takeBackOutdated();
      this.#flush();
    });
  }

  #takeBackOutdated(): void {
    const identity = this.#identity();
    for (const parcel of [...this.#queue.keys()]) {
      if (parcel.identity !== identity && this.#remove(parcel)) parcel.outdated();
    }
  }

  /** Offers a parcel's next frames. False if the OS takes none of them just now. */
  #sendBatch(parcel: Parcel, progress: Progress): boolean {
    const batch = parcel.frames.slice(progress.gone, progress.gone + SEND_BATCH);
    const firstBytes = batch[0]?.length ?? 0;
    const timeMs = this.#clock.now();
    let accepted = 0;
    try {
      accepted = this.#offer(batch);
    } catch (error) {
      this.#fail(error);
      return false;
    }
    if (accepted > 0 || batch.length === 0) this.#dropRule.noteAccepted(firstBytes);
    else if (parcel.expendable && this.#dropRule.givesUp(firstBytes, timeMs)) {
      this.lost++;
      accepted = 1;
    } else {
      progress.refusedSinceMs ??= timeMs;
      if (timeMs - progress.refusedSinceMs >= STALL_LIMIT_MS && this.#remove(parcel))
        (parcel.refused ?? this.#fail)(notAccepting(parcel.identity.interface.name));
      return false;
    }
    this.#burst += accepted;
    this.#stalledMs = 0;
    progress.gone += accepted;
    progress.refusedSinceMs = null;
    const left = parcel.frames.length - progress.gone;
    if (left === 0) this.#remove(parcel);
    parcel.sent(this.#link.sentAtMs?.() ?? timeMs, left);
    return true;
  }

  /** A socket reports once that its link went down, even if the link has since come back. */
  #offer(frames: readonly Uint8Array[]): number {
    try {
      return this.#link.send(frames);
    } catch (error) {
      if (!hasCode(error, 'LINK_DOWN')) throw error;
      return this.#link.send(frames);
    }
  }

  close(): void {
    this.#closed = true;
    this.#queue.clear();
    this.#cancelWait?.();
  }
}
