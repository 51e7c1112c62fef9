import { type EchoRequest, type EchoSocket, SEND_BATCH } from '../../methods/echo/types.js';
import type { Cancel, Clock } from '../../support/clock.js';
import type { ChannelSink, OutgoingEcho } from './channel.js';
import type { Payloads } from './payload.js';

const RETRY_MS = 5;
/** Longer than the kernel keeps echoes for a host that does not answer ARP. */
const STALL_LIMIT_MS = 10_000;

/** One socket, and the echoes that wait for room in it. */
export class SocketLane<Echo extends OutgoingEcho> {
  readonly #socket: EchoSocket;
  readonly #payloads: Payloads;
  readonly #sink: ChannelSink<Echo>;
  readonly #clock: Clock;
  readonly #queue = new Set<Echo>();
  #stalledMs = 0;
  #cancelRetry: Cancel | undefined;

  constructor(socket: EchoSocket, payloads: Payloads, sink: ChannelSink<Echo>, clock: Clock) {
    this.#socket = socket;
    this.#payloads = payloads;
    this.#sink = sink;
    this.#clock = clock;
  }

  send(echoes: readonly Echo[]): void {
    for (const echo of echoes) this.#queue.add(echo);
    if (!this.#cancelRetry) this.#flush();
  }

  #flush(): void {
    this.#cancelRetry = undefined;
    let batching = true;
    while (this.#queue.size > 0) {
      const echoes: Echo[] = [];
      const limit = batching && this.#stalledMs === 0 ? SEND_BATCH : 1;
      for (const echo of this.#queue) if (echoes.push(echo) === limit) break;
      const requests = echoes.map(({ ip, seq, mark }) => ({
        target: ip,
        seq: seq & 0xffff,
        payload: this.#payloads.make(mark),
      }));
      const timeMs = this.#clock.now();
      const batched = requests.length > 1 ? (this.#socket.sendBatch?.(requests) ?? 0) : 0;
      // What the socket could not batch, it is not offered in batches again during this flush.
      if (requests.length > 1 && batched === 0) batching = false;
      const accepted = batched > 0 || this.#offer(requests[0] as EchoRequest);
      if (accepted) this.#stalledMs = 0;
      else if (this.#stalledMs < STALL_LIMIT_MS) {
        this.#stalledMs += RETRY_MS;
        this.#cancelRetry = this.#clock.after(RETRY_MS, () => this.#flush());
        return;
      }
      // An echo for which the OS never has room is lost, like any other that it drops.
      echoes.length = Math.max(1, batched);
      for (const echo of echoes) this.#queue.delete(echo);
      this.#sink.sent(echoes, timeMs);
    }
  }

  #offer(request: EchoRequest): boolean {
    try {
      return this.#socket.send(request);
    } catch (error) {
      this.#sink.fail(error);
      return true;
    }
  }

  close(): void {
    this.#queue.clear();
    this.#cancelRetry?.();
    this.#socket.close();
  }
}
