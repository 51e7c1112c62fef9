import type { EchoRequest, EchoSocket } from '../../methods/echo/types.js';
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
    for (const echo of this.#queue) {
      const request = { target: echo.destination.ip, seq: echo.seq & 0xffff, payload: this.#payloads.make(echo.seq) };
      const timeMs = this.#clock.now();
      const accepted = this.#offer(request);
      if (accepted) this.#stalledMs = 0;
      else if (this.#stalledMs < STALL_LIMIT_MS) {
        this.#stalledMs += RETRY_MS;
        this.#cancelRetry = this.#clock.after(RETRY_MS, () => this.#flush());
        return;
      }
      // An echo for which the OS never has room is lost, like any other that it drops.
      this.#queue.delete(echo);
      this.#sink.sent([echo], timeMs);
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
