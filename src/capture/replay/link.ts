import { Reassembler } from '../../packets/fragments.js';
import { decodeFrame, type Layers } from '../../packets/frame.js';
import { type Cancel, systemClock } from '../../support/clock.js';
import { disposable } from '../../support/dispose.js';
import { ErsatzError } from '../../support/errors.js';
import type { CaptureSource } from '../files/chunks.js';
import type { ReadOptions } from '../files/read.js';
import type { Link, Receiver } from '../link.js';
import { reassembled } from './echo-pairs.js';
import { type Exchange, loadExchanges, requestKeys } from './exchanges.js';
import { respond } from './responses.js';

class ReplayLink implements Link {
  readonly #exchanges: Map<string, Exchange[]>;
  readonly #asked = new Map<string, number>();
  readonly #fragments = new Reassembler();
  readonly #timers = new Set<Cancel>();
  #receiver: Receiver | undefined;
  #closed = false;

  constructor(exchanges: Map<string, Exchange[]>) {
    this.#exchanges = exchanges;
  }

  send(frames: readonly Uint8Array[]): number {
    if (this.#closed) throw new ErsatzError('CLOSED', 'The link is closed');
    const nowMs = systemClock.now();
    for (const frame of frames) {
      const request = reassembled(decodeFrame(frame), this.#fragments, nowMs);
      for (const { delayMs, layers } of this.#next(request)?.responses ?? []) {
        this.#deliver(respond(layers, request), delayMs, nowMs + delayMs);
      }
    }
    return frames.length;
  }

  /** Equivalent requests take the recorded ones in turn, unanswered ones included, and then start again. */
  #next(request: Layers): Exchange | undefined {
    const key = requestKeys(request).find((each) => this.#exchanges.has(each)) ?? '';
    const exchanges = this.#exchanges.get(key) ?? [];
    const asked = this.#asked.get(key) ?? 0;
    this.#asked.set(key, asked + 1);
    return exchanges[asked % exchanges.length];
  }

  /** The stamp is the time it was due, so a measured round trip is the recorded one and not the timer's. */
  #deliver(frames: Uint8Array[], delayMs: number, timeMs: number): void {
    const cancel = systemClock.after(delayMs, () => {
      this.#timers.delete(cancel);
      for (const frame of frames) this.#receiver?.frame(frame, timeMs);
    });
    this.#timers.add(cancel);
  }

  receive(receiver: Receiver): void {
    if (!this.#closed) this.#receiver = receiver;
  }

  async close(): Promise<void> {
    this.#closed = true;
    this.#receiver = undefined;
    for (const cancel of this.#timers) cancel();
    this.#timers.clear();
  }
}

/**
 * A link that plays the other hosts of a capture. It answers each ARP request, neighbour solicitation and
 * echo request with the responses that an equivalent one got, after the same delay. Nothing reaches a network.
 */
export async function openReplayLink(
  source: CaptureSource,
  options: ReadOptions = {},
): Promise<Link & AsyncDisposable> {
  return disposable(new ReplayLink(await loadExchanges(source, options)));
}
