// The engine for echoes. `planEcho` asks the OS how an address is reached, and `openEchoes` sends along that plan.
import { EchoTable } from './echo-table.js';
import { openChannel } from './open-channel.js';
import type { Echo, EchoCall, Echoes, EchoListener, EchoPlan } from './types.js';

export { MAX_QUEUED_BYTES } from './channel.js';
export { explainMethod } from './kernel-only.js';
export { type Destination, noRoute, Planner, planEcho } from './plan.js';
export type { Echo, EchoCall, Echoes, EchoListener, EchoPlan, NextHop, Outcome, PlanOptions } from './types.js';

/** Opens the first of the plan's methods that is permitted. Nothing is sent before `send`. Always `close` it. */
export async function openEchoes<E extends Echo>(
  call: EchoCall,
  plan: EchoPlan,
  listener: EchoListener<E>,
): Promise<Echoes<E>> {
  const table = new EchoTable(call, plan, listener);
  table.channel = await openChannel(call, plan, table);
  return table;
}
