import type { HostSystem } from '../../host/types.js';
import { describeAdapters } from './adapters.js';
import { planChange } from './changes.js';
import { readInterfaceCounters, readProtocolCounters } from './counters.js';
import { readSettings } from './settings.js';
import { readSockets } from './sockets.js';

export const windowsHost: HostSystem = {
  settings: async () => readSettings(),
  adapters: async () => describeAdapters(),
  sockets: async (query) => readSockets(query),
  protocolCounters: async () => readProtocolCounters(),
  interfaceCounters: async () => readInterfaceCounters(),
  plan: async (change) => planChange(change),
};
