import { accessSync, constants } from 'node:fs';
import { ErsatzError } from '../../support/errors.js';
import { commandSource } from '../commands/sources.js';
import { sharedRead } from '../shared-read.js';
import type { Source } from '../types.js';

export function procfsSource(): Source {
  return {
    name: 'procfs',
    test() {
      try {
        accessSync('/proc/net/dev', constants.R_OK);
      } catch (cause) {
        throw new ErsatzError('UNAVAILABLE', '/proc/net is not readable', { hint: 'Mount /proc.', cause });
      }
    },
    interfaces: sharedRead(async () => (await import('./procfs/interfaces.js')).readInterfaces()),
    routes: sharedRead(async () => (await import('./procfs/tables.js')).readRoutes()),
    neighborFamilies: [4],
    neighbors: sharedRead(async () => (await import('./procfs/tables.js')).readNeighbors()),
  };
}

export function ipSource(): Source {
  const tables = () => import('./ip/tables.js');
  const neighbors = {
    4: sharedRead(async () => (await tables()).readNeighbors(4)),
    6: sharedRead(async () => (await tables()).readNeighbors(6)),
  };
  return commandSource('ip', {
    interfaces: sharedRead(async () => (await import('./ip/interfaces.js')).readInterfaces()),
    routes: sharedRead(async () => (await tables()).readRoutes()),
    neighborFamilies: [4, 6],
    neighbors: (family) => neighbors[family](),
  });
}
