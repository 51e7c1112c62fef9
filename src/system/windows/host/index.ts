// The members of a `HostSystem`.
export { describeAdapters as adapters } from './adapters.js';
export { checkPrivilege, plan } from './changes.js';
export { readInterfaceCounters as interfaceCounters, readProtocolCounters as protocolCounters } from './counters.js';
export { readSettings as settings } from './settings.js';
export { readSockets as sockets } from './sockets.js';
