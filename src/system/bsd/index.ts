import { nodeOsSource } from '../node-os.js';
import type { Platform } from '../platform.js';

export const bsd: Platform = {
  sources: () => [nodeOsSource],
  echoSockets: async () => (await import('../icmp/index.js')).posixEchoSockets,
};
