import type { Platform } from '../types.js';
import { readSwitch } from './settings.js';
import { linuxSources } from './sources.js';

export const linux: Platform = {
  sources: linuxSources,
  forwardsIpv6: ({ name }) => readSwitch(`ipv6/conf/${name}/forwarding`) === true,
};
