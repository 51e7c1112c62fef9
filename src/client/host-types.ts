export type { AdapterAddress, InterfaceCounters, ProtocolCounters, SocketRow } from '../system/host/types.js';
export type { ChangeOptions, ChangeResult } from './change.js';
export type { HostEntry, InterfaceEntry, Ipconfig, IpconfigOptions } from './ipconfig.js';
export type { InterfaceCountersOptions, NetstatOptions, ProtocolCountersOptions } from './netstat.js';
