import type { Source } from '../../types.js';
import { readInterfaces } from './interfaces.js';
import { iphlpapi } from './library.js';
import { readNeighbors } from './neighbors.js';
import { readRoute, readRoutes } from './routes.js';

export const ipHelperSource: Source = {
  name: 'ip-helper',
  test: () => void iphlpapi(),
  interfaces: (fresh) => readInterfaces(fresh).list,
  routes: readRoutes,
  route: readRoute,
  neighborFamilies: [4, 6],
  neighbors: readNeighbors,
};
