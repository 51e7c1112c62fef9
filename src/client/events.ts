// A type for each kind of event. They add to `MonitorEvent` and `NeighborEvent`, which stay interfaces for programs to extend.
import type { NeighborEvent } from '../tools/learn/results.js';
import type { MonitorEvent } from '../tools/monitor/options.js';

/** A device that was not known on this network. */
export type DeviceJoined = Required<MonitorEvent> & { type: 'joined' };
/** A device that has stopped answering. */
export type DeviceLeft = Required<MonitorEvent> & { type: 'left' };
/** A device that answers again. */
export type DeviceReturned = Required<MonitorEvent> & { type: 'returned' };
/** A device that went from `previousIp` to `ip`. */
export type DeviceMoved = Required<MonitorEvent> & { type: 'moved'; ip: string; previousIp: string };
/** Two MACs answer for `ip`. */
export type DeviceConflict = Required<MonitorEvent> & { type: 'conflict'; ip: string; conflictsWith: string };

/** What `monitor` yields: a `MonitorEvent` that narrows on `type`. */
export type AnyMonitorEvent = DeviceJoined | DeviceLeft | DeviceReturned | DeviceMoved | DeviceConflict;

/** An address that was not heard before. */
export type NeighborNew = NeighborEvent & { type: 'new' };
/** This MAC replaced `previousMac` at the address. */
export type NeighborChanged = NeighborEvent & { type: 'changed'; previousMac: string };
/** This MAC and `previousMac` are both live at the address. */
export type NeighborConflict = NeighborEvent & { type: 'conflict'; previousMac: string };
/** A known neighbour's claim came in a frame from `frameSource`. */
export type NeighborMismatch = NeighborEvent & { type: 'mismatch'; frameSource: string };

/** What `watch` and `replayEvents` yield: a `NeighborEvent` that narrows on `type`. */
export type AnyNeighborEvent = NeighborNew | NeighborChanged | NeighborConflict | NeighborMismatch;
