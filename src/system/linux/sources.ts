import { arpSource, ifconfigSource } from '../commands/sources.js';
import { nodeOsSource } from '../node-os.js';
import type { Source } from '../types.js';
import { ipSource, procfsSource } from './fallbacks.js';
import { netlinkSource } from './netlink/source.js';

export const linuxSources = (): Source[] => [
  netlinkSource(),
  procfsSource(),
  ipSource(),
  arpSource(),
  ifconfigSource(),
  nodeOsSource,
];
