// The engine for echoes. `planEcho` asks the OS how an address is reached, and `openEchoes` sends along that plan.
export { MAX_QUEUED_BYTES } from './frame-channel.js';
export { openEchoes } from './open.js';
export { type Destination, noRoute, planEcho, plannerFor } from './plan.js';
export type { Echo, EchoCall, Echoes, EchoListener, EchoPlan, NextHop, Outcome, PlanOptions } from './types.js';
