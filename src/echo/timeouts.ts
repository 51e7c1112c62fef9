import { afterReplies, type Cancel, type Clock } from '../support/clock.js';
import type { Packet } from './channel.js';

interface Queue {
  packets: Set<Packet>;
  cancel?: Cancel;
}

/**
 * Ends the waits of echoes. Those with the same timeout share a queue, which is in order of start and so of expiry,
 * and only its first needs a timer. Replies that came in time are read before anything expires.
 */
export class Timeouts {
  readonly #clock: Clock;
  readonly #expire: (packet: Packet) => void;
  readonly #queues = new Map<number, Queue>();

  constructor(clock: Clock, expire: (packet: Packet) => void) {
    this.#clock = clock;
    this.#expire = expire;
  }

  start(packet: Packet, nowMs: number): void {
    packet.sinceMs = nowMs;
    const known = this.#queues.get(packet.timeoutMs);
    if (known) known.packets.add(packet);
    else this.#arm(packet.timeoutMs, { packets: new Set([packet]) });
  }

  stop(packet: Packet): void {
    this.#queues.get(packet.timeoutMs)?.packets.delete(packet);
  }

  #arm(timeoutMs: number, queue: Queue): void {
    const [first] = queue.packets;
    if (!first) {
      this.#queues.delete(timeoutMs);
      return;
    }
    this.#queues.set(timeoutMs, queue);
    queue.cancel = afterReplies(this.#clock, first.sinceMs + timeoutMs - this.#clock.now(), (endedMs) => {
      for (const packet of queue.packets) {
        if (packet.sinceMs + timeoutMs > endedMs) break;
        queue.packets.delete(packet);
        this.#expire(packet);
      }
      this.#arm(timeoutMs, queue);
    });
  }

  close(): void {
    for (const { packets, cancel } of this.#queues.values()) {
      packets.clear();
      cancel?.();
    }
  }
}
