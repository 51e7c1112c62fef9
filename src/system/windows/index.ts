import { nodeOsSource } from '../node-os.js';
import { sharedTables } from '../shared-read.js';
import type { Platform, Source } from '../types.js';
import { commandSources } from './commands/sources.js';
import { forwards, readInterfaces } from './ip-helper/interfaces.js';
import { iphlpapi } from './ip-helper/library.js';
import { readNeighbors } from './ip-helper/neighbors.js';
import { readRoute, readRoutes } from './ip-helper/routes.js';
import { assertNoPrompt } from './npcap-prompt.js';
import { resolvers } from './resolvers.js';

const ipHelperSource: Source = {
  name: 'ip-helper',
  test: () => void iphlpapi(),
  interfaces: (fresh) => readInterfaces(fresh).list,
  routes: readRoutes,
  route: readRoute,
  // A sweep polls for hundreds of addresses at once.
  neighbors: sharedTables(async (family) => readNeighbors(family)),
};

export const windows: Platform = {
  sources: () => [ipHelperSource, ...commandSources(), nodeOsSource],
  resolvers,
  assertNoPrompt,
  forwardsIpv6: ({ index }) => index !== null && forwards(index, 6) === true,
};
