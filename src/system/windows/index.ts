import { nodeOsSource } from '../node-os.js';
import type { Platform } from '../types.js';
import { commandSources } from './commands/sources.js';
import { forwards } from './ip-helper/forwarding.js';
import { ipHelperSource } from './ip-helper/source.js';
import { assertNoPrompt } from './npcap-prompt.js';
import { resolvers } from './resolvers.js';

export const windows: Platform = {
  sources: () => [ipHelperSource, ...commandSources(), nodeOsSource],
  resolvers,
  assertNoPrompt,
  forwardsIpv6: ({ index }) => index !== null && forwards(index, 6) === true,
};
