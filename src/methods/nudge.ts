import { assertNudgeable, nudge } from '../probes/nudge.js';
import type { Clock } from '../support/clock.js';
import type { System } from '../system/system.js';
import type { Method, Query } from './method.js';

export const nudgeMethod = (system: System, clock: Clock): Method<Query> => ({
  name: 'nudge',
  lookups: ['ip4', 'ip6'],
  networkRequest: true,
  test() {},
  async get(query) {
    if (!query.neighbor) return undefined;
    const { ip, path } = query.neighbor;
    await assertNudgeable(system, ip, path);
    return nudge(system, clock, ip, path, query);
  },
});
