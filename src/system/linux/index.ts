import { arpSource, ifconfigSource } from '../commands/sources.js';
import { nodeOsSource } from '../node-os.js';
import type { Platform } from '../platform.js';
import { ipSource, procfsSource } from './fallbacks.js';
import { netlinkSource } from './netlink/source.js';
import { readSetting } from './settings.js';

export const linux: Platform = {
  sources: () => [netlinkSource(), procfsSource(), ipSource(), arpSource(), ifconfigSource(), nodeOsSource],
  forwardsIpv6: ({ name }) => readSetting(`ipv6/conf/${name}/forwarding`) === 1,
  echoSockets: async () => (await import('../icmp/index.js')).posixEchoSockets,
};
