import type { EchoSocket } from '../../methods/echo/types.js';
import type { Ip } from '../../packets/ip.js';
import type { Mac } from '../../packets/mac.js';
import type { Cancel, Clock } from '../../support/clock.js';
import { ErsatzError } from '../../support/errors.js';
import type { Path } from '../../system/types.js';
import {
  type Channel,
  type ChannelSink,
  type Destination,
  type Hop,
  type OutgoingEcho,
  RECHECK_MS,
} from './channel.js';

/** The MAC of a neighbour, from the registry. With `confirm`, only if it is known to be there now. It never rejects. */
export type FindMac = (ip: Ip, path: Path, confirm: boolean) => Promise<Mac | null>;

const RETRY_MS = 5;
/** Longer than the kernel keeps echoes for a host that does not answer ARP. */
const STALL_LIMIT_MS = 10_000;

/** Echoes through the OS's IP stack, which resolves the next hop itself. */
export class SocketChannel<Echo extends OutgoingEcho> implements Channel<Echo> {
  readonly method: string;
  readonly #socket: EchoSocket;
  readonly #sink: ChannelSink<Echo>;
  readonly #clock: Clock;
  readonly #findMac: FindMac;
  readonly #hops = new Map<Ip, Hop>();
  readonly #queue = new Set<Echo>();
  #stalledMs = 0;
  #cancelRetry: Cancel | undefined;

  constructor(method: string, socket: EchoSocket, sink: ChannelSink<Echo>, clock: Clock, findMac: FindMac) {
    this.method = method;
    this.#socket = socket;
    this.#sink = sink;
    this.#clock = clock;
    this.#findMac = findMac;
  }

  hopTo({ ip, path }: Destination): Hop {
    const target = path.gateway ?? ip;
    const hop = this.#hops.get(target) ?? this.#newHop(target, path);
    this.#hops.set(target, hop);
    return hop;
  }

  #newHop(ip: Ip, path: Path): Hop {
    let checkedMs = -Infinity;
    let checking: Promise<void> | undefined;
    const check = (confirm: boolean): Promise<void> | undefined => {
      if (checking || this.#clock.now() - checkedMs < RECHECK_MS) return checking;
      checking = this.#findMac(ip, path, confirm).then((mac) => {
        const previous = hop.mac;
        checking = undefined;
        // A silent host may reply at any moment, and its MAC is then wanted at once.
        checkedMs = mac === null && confirm ? checkedMs : this.#clock.now();
        if (mac === null || mac === previous) return;
        hop.mac = mac;
        this.#sink.learned(ip, mac, previous);
      });
      return checking;
    };
    const hop = { mac: null as Mac | null, noteReply: () => check(false), noteSilence: () => check(true) };
    return hop;
  }

  send(echoes: readonly Echo[]): void {
    for (const echo of echoes) this.#queue.add(echo);
    if (!this.#cancelRetry) this.#flush();
  }

  #flush(): void {
    this.#cancelRetry = undefined;
    try {
      for (const echo of this.#queue) {
        const timeMs = this.#clock.now();
        if (!this.#socket.send({ target: echo.destination.ip, seq: echo.seq & 0xffff, payload: echo.payload })) {
          this.#stalledMs += RETRY_MS;
          if (this.#stalledMs > STALL_LIMIT_MS)
            throw new ErsatzError('SYSTEM_ERROR', 'The OS has stopped accepting echo requests');
          this.#cancelRetry = this.#clock.after(RETRY_MS, () => this.#flush());
          return;
        }
        this.#stalledMs = 0;
        this.#queue.delete(echo);
        this.#sink.sent([echo], timeMs);
      }
    } catch (error) {
      this.#sink.fail(error);
    }
  }

  close(): void {
    this.#queue.clear();
    this.#cancelRetry?.();
    this.#socket.close();
  }
}
