import { type Ip, type IpKey, ipKey } from '../packets/ip.js';
import type { Channel, ChannelSink, Packet } from './channel.js';
import { KernelNeighbor, type Lookups } from './kernel-neighbor.js';
import type { SendQueue } from './send-queue.js';
import type { EchoCall, EchoPlan } from './types.js';

/** Echoes through the OS's IP stack, which resolves the next hop itself. */
export class SocketChannel implements Channel {
  readonly method: string;
  /** What waits here holds no data. */
  readonly congested = false;
  readonly #usual: SendQueue;
  readonly #forAnswering: SendQueue;
  readonly #lookups: Lookups;
  readonly #neighbors = new Map<IpKey, KernelNeighbor>();

  /**
   * Echoes that wait for the kernel's ARP fill their socket's buffer. So those for a next hop that has answered may
   * have a socket of their own.
   */
  constructor(call: EchoCall, method: string, usual: SendQueue, forAnswering: SendQueue, sink: ChannelSink) {
    this.method = method;
    this.#usual = usual;
    this.#forAnswering = forAnswering;
    this.#lookups = { call, sink, startMs: call.clock.now(), running: new Set() };
  }

  neighborFor(ip: Ip, plan: EchoPlan): KernelNeighbor {
    const nextHop = plan.path.gateway ?? ip;
    const known = this.#neighbors.get(ipKey(nextHop));
    const neighbor = known ?? new KernelNeighbor(this.#lookups, nextHop, plan);
    if (!known) this.#neighbors.set(ipKey(nextHop), neighbor);
    return neighbor;
  }

  send(packets: readonly Packet[]): void {
    const answering = ({ neighbor }: Packet): boolean => (neighbor as KernelNeighbor).hasAnswered;
    const others = packets.filter((packet) => !answering(packet));
    this.#forAnswering.send(packets.filter(answering));
    // A failure of the first send has refused these too.
    this.#usual.send(others.filter(({ waiting }) => waiting));
  }

  close(): Promise<unknown> {
    this.#usual.close();
    this.#forAnswering.close();
    return Promise.all(this.#lookups.running);
  }
}
