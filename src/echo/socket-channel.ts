// Echoes through the OS's IP stack, which resolves the next hop itself. Those that wait for its ARP fill their socket's
// buffer, so echoes for a next hop that has answered may have a socket of their own.
import type { EchoRequest, EchoSocket, SocketMethod } from '../methods/echo/types.js';
import { copyOf } from '../packets/bytes.js';
import { familyOf } from '../packets/ip.js';
import type { Cancel } from '../support/clock.js';
import { SEND_BATCH } from '../wire/outbox.js';
import { type Channel, type EchoTable, type Packet, seqOf } from './echo-table.js';
import { KernelNeighbor } from './kernel-neighbor.js';
import type { EchoPlan } from './types.js';

const RETRY_MS = 5;
/** Longer than the kernel keeps echoes for a host that does not answer ARP. */
const STALL_LIMIT_MS = 10_000;

/** One socket, and the echoes that wait for room in it. */
function queueFor(socket: EchoSocket, table: EchoTable): Pick<Channel, 'send' | 'close'> {
  const { clock } = table.call;
  const queue = new Set<Packet>();
  let stalledMs = 0;
  /** Set while the queue is being sent, or waits for room. */
  let busy = false;
  let cancelRetry: Cancel | undefined;

  function requestFor(packet: Packet): EchoRequest {
    const { ip: target, size, ttl, dontFragment } = packet.echo;
    return { target, seq: seqOf(packet), payload: copyOf(table.payloads.make(packet.serial, size)), ttl, dontFragment };
  }

  function flush(): void {
    busy = true;
    try {
      while (queue.size > 0 && sendBatch());
    } catch (error) {
      table.fail(error);
    }
    busy = queue.size > 0;
    if (busy) cancelRetry = clock.after(RETRY_MS, flush);
  }

  /** False if the OS has no room just now. */
  function sendBatch(): boolean {
    const packets: Packet[] = [];
    const limit = stalledMs === 0 ? SEND_BATCH : 1;
    for (const packet of queue) if (packets.push(packet) === limit) break;
    const requests = packets.map(requestFor);
    const startMs = clock.now();
    const batched = requests.length > 1 ? (socket.sendBatch?.(requests) ?? 0) : 0;
    for (const [at, packet] of packets.slice(0, batched || undefined).entries()) {
      const timeMs = batched > 0 ? startMs : clock.now();
      if (!queue.has(packet)) break;
      const accepted = batched > 0 || socket.send(requests[at] as EchoRequest);
      stalledMs = accepted ? 0 : stalledMs + RETRY_MS;
      // An echo for which the OS never has room is lost, like any other that it drops.
      if (!accepted && stalledMs <= STALL_LIMIT_MS) return false;
      queue.delete(packet);
      table.sent(packet, timeMs);
    }
    return true;
  }

  return {
    send(packets) {
      for (const packet of packets) queue.add(packet);
      if (!busy) flush();
    },
    close() {
      queue.clear();
      cancelRetry?.();
      socket.close();
    },
  };
}

const isAnswering = ({ neighbor }: Packet): boolean => neighbor instanceof KernelNeighbor && neighbor.hasAnswered;

export async function openSockets(method: SocketMethod, plan: EchoPlan, table: EchoTable): Promise<Channel> {
  const { interface: iface } = plan.path;
  const target = { family: familyOf(plan.ip), interface: plan.bound ? iface : null, source: iface.source };
  const options = { ...plan.options, ...target, broadcast: plan.group };
  const open = async () => queueFor(await method.open(options, table), table);
  const usual = await open();
  // The second socket only keeps echoes from waiting, so the run can do without it.
  const spare = plan.options.manyTargets ? await open().catch(() => usual) : usual;
  return {
    method: method.name,
    createNeighbor: (nextHop, its) => new KernelNeighbor(table, nextHop, its),
    send(packets) {
      spare.send(packets.filter(isAnswering));
      // A failure of the first send has refused these too.
      usual.send(packets.filter((packet) => !isAnswering(packet) && packet.state === 'waiting'));
    },
    close() {
      usual.close();
      spare.close();
    },
  };
}
