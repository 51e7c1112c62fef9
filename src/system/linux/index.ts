import { arpSource, ifconfigSource } from '../commands/sources.js';
import { nodeOsSource } from '../node-os.js';
import type { Platform } from '../types.js';
import { ipSource, procfsSource } from './fallbacks.js';
import { netlinkSource } from './netlink/source.js';
import { readSwitch } from './settings.js';

export const linux: Platform = {
  sources: () => [netlinkSource(), procfsSource(), ipSource(), arpSource(), ifconfigSource(), nodeOsSource],
  forwardsIpv6: ({ name }) => readSwitch(`ipv6/conf/${name}/forwarding`) === true,
};
