import { sharedRead } from '../../shared-read.js';
import type { Source } from '../../types.js';
import { readInterfaces } from './interfaces.js';
import { iphlpapi } from './library.js';
import { readNeighbors } from './neighbors.js';
import { readRoute, readRoutes } from './routes.js';

/** A sweep polls for hundreds of addresses at once. */
const tables = { 4: sharedRead(async () => readNeighbors(4)), 6: sharedRead(async () => readNeighbors(6)) };

export const ipHelperSource: Source = {
  name: 'ip-helper',
  test: () => void iphlpapi(),
  interfaces: (fresh) => readInterfaces(fresh).list,
  routes: readRoutes,
  route: readRoute,
  neighborFamilies: [4, 6],
  neighbors: (family) => tables[family](),
};
