import type { HostSystem } from '../../host/types.js';

export const linuxHost: HostSystem = {
  settings: async (signal) => (await import('./settings.js')).readSettings(signal),
  adapters: async (signal) => (await import('./adapters.js')).readAdapters(signal),
  sockets: async (query, signal) => (await import('./sockets.js')).readSockets(query, signal),
  protocolCounters: async () => (await import('./counters.js')).readProtocolCounters(),
  interfaceCounters: async () => (await import('./counters.js')).readInterfaceCounters(),
  plan: async (change, signal) => (await import('./changes.js')).plan(change, signal),
  checkPrivilege: async (change) => (await import('./changes.js')).checkPrivilege(change),
};
