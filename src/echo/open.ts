import type { EchoMethod } from '../methods/echo/types.js';
import { allFailed, choose } from '../support/choose.js';
import { ErsatzError, hasCode, isClosedOff } from '../support/errors.js';
import { OS_FAMILY } from '../system/os.js';
import { EchoTable } from './echo-table.js';
import { openFrames } from './frame-channel.js';
import { openSockets } from './socket-channel.js';
import type { Echo, EchoCall, Echoes, EchoListener, EchoPlan } from './types.js';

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
