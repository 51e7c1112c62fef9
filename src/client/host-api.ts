import type { InterfaceCounters, ProtocolCounters, SocketRow } from '../system/host/types.js';
import type { ChangeOptions, ChangeResult } from './change.js';
import type { Core } from './core.js';
import type { Ipconfig, IpconfigOptions } from './ipconfig.js';
import type { InterfaceCountersOptions, NetstatOptions, ProtocolCountersOptions } from './netstat.js';

/** The client's functions for the host's own configuration and sockets. */
export interface HostApi {
  /** The host's settings and every adapter, also those that are down. Sends nothing. */
  ipconfig(options?: IpconfigOptions): Promise<Ipconfig>;
  /** Adds or deletes an address, sets an interface up or down, or releases or renews its lease, until the next boot. */
  changeInterface(options: ChangeOptions): Promise<ChangeResult>;
  /** TCP and UDP sockets, listeners included, with their owners where permitted. Sends nothing. */
  netstat(options?: NetstatOptions): Promise<SocketRow[]>;
  /** IP, ICMP, TCP and UDP counters since the boot. */
  protocolCounters(options?: ProtocolCountersOptions): Promise<ProtocolCounters[]>;
  interfaceCounters(options?: InterfaceCountersOptions): Promise<InterfaceCounters[]>;
}

export function hostApi(core: Core): HostApi {
  const tables = () => import('./netstat.js');
  return {
    ipconfig: (options = {}) =>
      core.call(options, async (call) => (await import('./ipconfig.js')).ipconfig(call, options)),
    changeInterface: (options) =>
      core.call(options ?? {}, async (call) => (await import('./change.js')).changeInterface(call, options ?? {})),
    netstat: (options = {}) => core.call(options, async (call) => (await tables()).netstat(call, options)),
    protocolCounters: (options = {}) =>
      core.call(options, async (call) => (await tables()).protocolCounters(call, options)),
    interfaceCounters: (options = {}) =>
      core.call(options, async (call) => (await tables()).interfaceCounters(call, options)),
  };
}
