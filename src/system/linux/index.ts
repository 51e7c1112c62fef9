import { accessSync, constants } from 'node:fs';
import { ErsatzError } from '../../support/errors.js';
import { arpSource, commandSource } from '../commands/sources.js';
import { nodeOsSource } from '../node-os.js';
import { sharedRead, sharedTables } from '../shared-read.js';
import type { Platform, Source } from '../types.js';
import { netlinkSource } from './netlink/source.js';
import { readSwitch } from './procfs/files.js';

const procfs = () => import('./procfs/tables.js');
const ip = () => import('./ip.js');
const ifconfig = () => import('../commands/ifconfig.js');

function testProcfs(): void {
  try {
    accessSync('/proc/net/dev', constants.R_OK);
  } catch (cause) {
    throw new ErsatzError('UNAVAILABLE', '/proc/net is not readable', { hint: 'Mount /proc.', cause });
  }
}

const sources = (): Source[] => [
  netlinkSource(),
  {
    name: 'procfs',
    test: testProcfs,
    interfaces: sharedRead(async () => (await procfs()).readInterfaces()),
    routes: sharedRead(async () => (await procfs()).readRoutes()),
    neighbors: { 4: sharedRead(async () => (await procfs()).readNeighbors()) },
  },
  commandSource('ip', {
    interfaces: sharedRead(async () => (await ip()).readInterfaces()),
    routes: sharedRead(async () => (await ip()).readRoutes()),
    neighbors: sharedTables(async (family) => (await ip()).readNeighbors(family)),
  }),
  arpSource(),
  commandSource('ifconfig', { interfaces: sharedRead(async () => (await ifconfig()).readInterfaces()) }),
  nodeOsSource,
];

export const linux: Platform = {
  sources,
  forwardsIpv6: ({ name }) => readSwitch(`ipv6/conf/${name}/forwarding`) === true,
};
