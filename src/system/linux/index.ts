import { nodeOsSource } from '../node-os.js';
import type { Platform } from '../platform.js';
import { netlinkSource } from './netlink/source.js';
import { readSetting } from './settings.js';

export const linux: Platform = {
  sources: () => [netlinkSource(), nodeOsSource],
  forwardsIpv6: ({ name }) => readSetting(`ipv6/conf/${name}/forwarding`) === 1,
  echoSockets: async () => (await import('../icmp/index.js')).posixEchoSockets,
};
