import type { EchoMethod, FrameMethod, SocketMethod } from '../methods/echo/types.js';
import { familyOf } from '../packets/ip.js';
import { allFailed, choose } from '../support/choose.js';
import { ErsatzError, hasCode, isClosedOff } from '../support/errors.js';
import { OS_FAMILY } from '../system/os.js';
import { type Channel, EchoTable } from './echo-table.js';
import { FrameChannel } from './frame-channel.js';
import { SendQueue } from './send-queue.js';
import { socketChannel } from './socket-channel.js';
import type { Echo, EchoCall, Echoes, EchoListener, EchoPlan } from './types.js';

async function openFrames(method: FrameMethod, plan: EchoPlan, table: EchoTable): Promise<Channel> {
  const { signal } = table.call;
  const { ip, path, options } = plan;
  if (path.local)
    throw new ErsatzError('UNSUPPORTED', "This machine's own address is not reached by frames", {
      hint: 'Leave out any --write, --backend or --method wire.',
    });
  const { wire, release } = await method.borrow(path.interface, { asked: plan.reason === 'asked', signal });
  let channel: FrameChannel | undefined;
  try {
    channel = new FrameChannel(wire, options, table);
    const overhear = { id: channel.id, exceptIndex: path.interface.index ?? 0 };
    const socket = await plan.overhearWith?.open(
      { ...options, family: familyOf(ip), interface: null, overhear },
      table,
    );
    channel.cleanUps.push(() => socket?.close(), release);
    return channel;
  } catch (error) {
    channel?.close();
    release();
    throw error;
  }
}

async function openSockets(method: SocketMethod, plan: EchoPlan, table: EchoTable): Promise<Channel> {
  const { interface: iface } = plan.path;
  const target = { family: familyOf(plan.ip), interface: plan.bound ? iface : null, source: iface.source };
  const options = { ...plan.options, ...target, broadcast: plan.group };
  const open = async () => new SendQueue(await method.open(options, table), table);
  const usual = await open();
  // The second socket only keeps echoes from waiting, so the run can do without it.
  const spare = plan.options.manyTargets ? await open().catch(() => usual) : usual;
  return socketChannel(table, method.name, usual, spare);
}

const refusal = (cause: unknown): ErsatzError =>
  new ErsatzError('PERMISSION_DENIED', 'Not permitted to send echoes, since ping sockets are off for this user', {
    hint: 'Use `sysctl net.ipv4.ping_group_range="0 2147483647"`, sudo or CAP_NET_RAW.',
    cause,
  });

/** Opens the first of the plan's methods that is permitted. Nothing is sent before `send`. Always `close` it. */
export async function openEchoes<E extends Echo>(
  call: EchoCall,
  plan: EchoPlan,
  listener: EchoListener<E>,
): Promise<Echoes<E>> {
  const table = new EchoTable(call, plan, listener);
  const open = (method: EchoMethod) =>
    'open' in method ? openSockets(method, plan, table) : openFrames(method, plan, table);
  table.channel = await choose(plan.methods, open, {
    passOver: (error) => plan.methods.length > 1 && isClosedOff(error),
    otherwise(failures) {
      const denied = failures.some(({ error }) => hasCode(error, 'PERMISSION_DENIED'));
      if (denied && OS_FAMILY === 'linux') throw refusal(failures[0]?.error);
      return allFailed(denied ? 'PERMISSION_DENIED' : 'NO_METHOD', 'There is no way to send an echo request', failures);
    },
  });
  return table;
}
