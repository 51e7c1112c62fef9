import type { EchoRequest, EchoSocket } from '../methods/echo/types.js';
import type { Cancel } from '../support/clock.js';
import { SEND_BATCH } from '../wire/outbox.js';
import type { EchoTable, Packet } from './echo-table.js';

const RETRY_MS = 5;
/** Longer than the kernel keeps echoes for a host that does not answer ARP. */
const STALL_LIMIT_MS = 10_000;

/** One socket, and the echoes that wait for room in it. */
export class SendQueue {
  readonly #socket: EchoSocket;
  readonly #table: EchoTable;
  readonly #queue = new Set<Packet>();
  #stalledMs = 0;
  /** Set while the queue is being sent, or waits for room. */
  #busy = false;
  #cancelRetry: Cancel | undefined;

  constructor(socket: EchoSocket, table: EchoTable) {
    this.#socket = socket;
    this.#table = table;
  }

  send(packets: readonly Packet[]): void {
    for (const packet of packets) this.#queue.add(packet);
    if (!this.#busy) this.#flush();
  }

  #flush(): void {
    this.#busy = true;
    try {
      while (this.#queue.size > 0 && this.#sendBatch());
    } catch (error) {
      this.#table.fail(error);
    }
    this.#busy = this.#queue.size > 0;
    if (this.#busy) this.#cancelRetry = this.#table.call.clock.after(RETRY_MS, () => this.#flush());
  }

  /** False if the OS has no room just now. */
  #sendBatch(): boolean {
    const packets: Packet[] = [];
    const limit = this.#stalledMs === 0 ? SEND_BATCH : 1;
    for (const packet of this.#queue) if (packets.push(packet) === limit) break;
    const requests = packets.map((packet) => this.#table.request(packet));
    const startMs = this.#table.call.clock.now();
    const batched = requests.length > 1 ? (this.#socket.sendBatch?.(requests) ?? 0) : 0;
    for (const [at, packet] of packets.slice(0, batched || undefined).entries()) {
      const timeMs = batched > 0 ? startMs : this.#table.call.clock.now();
      if (!this.#queue.has(packet)) break;
      const accepted = batched > 0 || this.#socket.send(requests[at] as EchoRequest);
      this.#stalledMs = accepted ? 0 : this.#stalledMs + RETRY_MS;
      // An echo for which the OS never has room is lost, like any other that it drops.
      if (!accepted && this.#stalledMs <= STALL_LIMIT_MS) return false;
      this.#queue.delete(packet);
      this.#table.sent(packet, timeMs);
    }
    return true;
  }

  close(): void {
    this.#queue.clear();
    this.#cancelRetry?.();
    this.#socket.close();
  }
}
