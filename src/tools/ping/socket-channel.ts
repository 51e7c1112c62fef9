import { type Ip, type IpKey, ipKey } from '../../packets/ip.js';
import type { Mac } from '../../packets/mac.js';
import type { Clock } from '../../support/clock.js';
import type { Channel, ChannelSink, Hop, OutgoingEcho, Routing } from './channel.js';
import { type FindMac, SocketHop } from './socket-hop.js';
import type { SocketLane } from './socket-lane.js';

/** Echoes through the OS's IP stack, which resolves the next hop itself. */
export class SocketChannel<Echo extends OutgoingEcho> implements Channel<Echo> {
  readonly method: string;
  /** What waits here holds no data. */
  readonly congested = false;
  readonly #sink: ChannelSink<Echo>;
  readonly #clock: Clock;
  readonly #findMac: FindMac;
  readonly #hops = new Map<IpKey, SocketHop>();
  readonly #lanes: [SocketLane<Echo>, SocketLane<Echo>?];

  /**
   * Echoes that wait for the kernel's ARP fill their socket's buffer. With a second lane, those for hops that
   * are known to be alive do not wait behind them.
   */
  constructor(
    method: string,
    lanes: [SocketLane<Echo>, SocketLane<Echo>?],
    sink: ChannelSink<Echo>,
    clock: Clock,
    findMac: FindMac,
  ) {
    this.method = method;
    this.#lanes = lanes;
    this.#sink = sink;
    this.#clock = clock;
    this.#findMac = findMac;
  }

  hopTo(ip: Ip, { path, group }: Routing): Hop {
    const target = path.gateway ?? ip;
    const known = this.#hops.get(ipKey(target));
    if (known) return known;
    const find = async (confirm: boolean) => (group ? null : this.#findMac(target, path, confirm));
    const learned = (mac: Mac, previous: Mac | null) => this.#sink.learned(target, mac, previous);
    const hop = new SocketHop(find, this.#clock, learned);
    this.#hops.set(ipKey(target), hop);
    return hop;
  }

  send(echoes: readonly Echo[]): void {
    const [usual, express] = this.#lanes;
    if (!express) {
      usual.send(echoes);
      return;
    }
    const isAlive = ({ hop }: Echo) => (hop as SocketHop).alive;
    express.send(echoes.filter(isAlive));
    usual.send(echoes.filter((echo) => !isAlive(echo)));
  }

  close(): void {
    for (const lane of this.#lanes) lane?.close();
  }
}
