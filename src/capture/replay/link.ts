import { Reassembler } from '../../packets/fragments.js';
import { decodeFrame, type Layers } from '../../packets/frame.js';
import { type Cancel, systemClock } from '../../support/clock.js';
import { disposable } from '../../support/dispose.js';
import { linkClosed } from '../backend.js';
import type { CaptureSource } from '../files/chunks.js';
import type { ReadOptions } from '../files/read.js';
import type { Link, Receiver } from '../link.js';
import { reassembled } from './echo-pairs.js';
import { type Exchange, loadExchanges, requestKeys } from './exchanges.js';
import { respond } from './responses.js';

/**
 * A link that plays the other hosts of a capture. It answers each ARP request, neighbour solicitation and
 * echo request with the responses that an equivalent one got, after the same delay. Nothing reaches a network.
 */
export async function openReplayLink(
  source: CaptureSource,
  options: ReadOptions = {},
): Promise<Link & AsyncDisposable> {
  const recorded = await loadExchanges(source, options);
  const timesAsked = new Map<string, number>();
  const fragments = new Reassembler();
  const timers = new Set<Cancel>();
  let receiver: Receiver | undefined;
  let closed = false;

  /** Equivalent requests take the recorded ones in turn, unanswered ones included, and then start again. */
  function nextExchange(request: Layers): Exchange | undefined {
    const key = requestKeys(request).find((each) => recorded.has(each)) ?? '';
    const exchanges = recorded.get(key) ?? [];
    const asked = timesAsked.get(key) ?? 0;
    timesAsked.set(key, asked + 1);
    return exchanges[asked % exchanges.length];
  }

  function answer(frame: Uint8Array, nowMs: number): void {
    const request = reassembled(decodeFrame(frame), fragments, nowMs);
    for (const { delayMs, layers } of nextExchange(request)?.responses ?? []) {
      const response = respond(layers, request);
      const cancel = systemClock.after(delayMs, () => {
        timers.delete(cancel);
        // The stamp is the time it was due, so a measured round trip is the recorded one and not the timer's.
        for (const bytes of response) receiver?.frame(bytes, nowMs + delayMs);
      });
      timers.add(cancel);
    }
  }

  return disposable<Link>({
    send(frames) {
      if (closed) throw linkClosed();
      const nowMs = systemClock.now();
      for (const frame of frames) answer(frame, nowMs);
      return frames.length;
    },
    receive(newReceiver) {
      if (!closed) receiver = newReceiver;
    },
    async close() {
      closed = true;
      receiver = undefined;
      for (const cancel of timers) cancel();
      timers.clear();
    },
  });
}
