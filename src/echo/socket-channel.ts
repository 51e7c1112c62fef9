import { type Ip, type IpKey, ipKey } from '../packets/ip.js';
import type { Channel, EchoTable, Packet } from './echo-table.js';
import { KernelNeighbor } from './kernel-neighbor.js';
import type { SendQueue } from './send-queue.js';
import type { EchoPlan } from './types.js';

/**
 * Echoes through the OS's IP stack, which resolves the next hop itself. Those that wait for its ARP fill their socket's
 * buffer, so echoes for a next hop that has answered may have a socket of their own.
 */
export function socketChannel(table: EchoTable, method: string, usual: SendQueue, spare: SendQueue): Channel {
  const neighbors = new Map<IpKey, KernelNeighbor>();
  const answering = ({ neighbor }: Packet): boolean => (neighbor as KernelNeighbor).hasAnswered;
  return {
    method,
    neighborFor(ip: Ip, plan: EchoPlan) {
      const nextHop = plan.path.gateway ?? ip;
      if (!neighbors.has(ipKey(nextHop))) neighbors.set(ipKey(nextHop), new KernelNeighbor(table, nextHop, plan));
      return neighbors.get(ipKey(nextHop)) as KernelNeighbor;
    },
    send(packets) {
      spare.send(packets.filter(answering));
      // A failure of the first send has refused these too.
      usual.send(packets.filter((packet) => !answering(packet) && packet.state === 'waiting'));
    },
    close() {
      usual.close();
      spare.close();
      return Promise.all([...neighbors.values()].flatMap(({ confirming }) => confirming ?? []));
    },
  };
}
