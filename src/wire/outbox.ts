import type { Link } from '../capture/link.js';
import type { Cancel, Clock } from '../support/clock.js';
import { hasCode, linkDown } from '../support/errors.js';
import { DropRule } from './drop-rule.js';
import type { Identity } from './identity.js';

/** Frames sent before the receive side gets a turn. Their replies fit the smallest default socket buffer. */
export const BURST = 256;
const MAX_BACKOFF_MS = 50;
const STALL_LIMIT_MS = 3000;

export interface Parcel {
  frames: readonly Uint8Array[];
  /** What the frames were built from. */
  identity: Identity;
  /** Called each time that some frames have gone, with the time just before, and how many are left. */
  sent(timeMs: number, left: number): void;
  /** The identity changed while frames waited, so they were taken back. Build them again. */
  outdated(): void;
  /** A frame that the OS keeps refusing counts as sent, and so as lost. Otherwise that fails the link. */
  expendable?: boolean;
}

/** Sends in order, in bursts, and backs off and resends while the OS has no room. */
export class Outbox {
  readonly #link: Link;
  readonly #identity: () => Identity;
  readonly #dropRule = new DropRule();
  readonly #clock: Clock;
  readonly #fail: (error: unknown) => void;
  readonly #queue = new Set<Parcel>();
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
    if (!this.#closed) this.#queue.add(parcel);
    if (!this.#busy) this.#flush();
    return () => this.#queue.delete(parcel);
  }

  noteReceived(): void {
    this.#burst = 0;
  }

  #flush(): void {
    this.#busy = true;
    let delayMs: number | null = null;
    for (const parcel of this.#queue) {
      delayMs = this.#send(parcel);
      if (delayMs !== null) break;
    }
    if (delayMs === null || this.#closed) {
      this.#stalledMs = 0;
      this.#busy = false;
      return;
    }
    this.#cancelWait = this.#clock.after(delayMs, () => {
      this.#burst = 0;
      this.#takeBackOutdated();
      this.#flush();
    });
  }

  #takeBackOutdated(): void {
    const identity = this.#identity();
    for (const parcel of [...this.#queue]) {
      if (parcel.identity !== identity && this.#queue.delete(parcel)) parcel.outdated();
    }
  }

  /** Returns how long to wait before going on, or null when the parcel is dealt with. */
  #send(parcel: Parcel): number | null {
    const { frames } = parcel;
    if (this.#burst > 0 && this.#burst + frames.length > BURST) return 0;
    const batch = frames.length > BURST ? frames.slice(0, BURST) : frames;
    const timeMs = this.#clock.now();
    let accepted: number;
    try {
      accepted = this.#offer(batch);
      const stuck = accepted === 0 && this.#stalledMs >= STALL_LIMIT_MS;
      if (stuck) throw linkDown(parcel.identity.interface.name, 'is not accepting frames');
    } catch (error) {
      this.#fail(error);
      return null;
    }
    const firstBytes = batch[0]?.length ?? 0;
    if (accepted > 0) this.#dropRule.noteAccepted(firstBytes);
    const lost = accepted === 0 && parcel.expendable && this.#dropRule.givesUp(firstBytes, timeMs);
    if (lost) accepted = 1;
    this.#burst += accepted;
    if (accepted > 0) this.#stalledMs = 0;
    const left = frames.length - accepted;
    if (left === 0) this.#queue.delete(parcel);
    else parcel.frames = frames.slice(accepted);
    if (accepted > 0) parcel.sent(this.#link.sentAtMs?.() ?? timeMs, left);
    if (left === 0) return null;
    const delayMs = accepted === batch.length || lost ? 0 : Math.min(MAX_BACKOFF_MS, this.#stalledMs + 1);
    this.#stalledMs += delayMs;
    return delayMs;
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
