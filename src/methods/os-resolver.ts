import { formatMac } from '../packets/mac.js';
import { within } from '../support/abort.js';
import { type Clock, roundMs } from '../support/clock.js';
import type { OsResolver } from '../system/types.js';
import type { Method, Query } from './method.js';

/** An OS call that takes no timeout, put under ours. The resolver's signal aborts when we stop waiting. */
export const osResolverMethod = (resolver: OsResolver, clock: Clock): Method<Query> => ({
  name: resolver.name,
  lookups: resolver.families.map((family) => (family === 4 ? 'ip4' : 'ip6')),
  networkRequest: true,
  test: () => resolver.test(),
  async get({ neighbor, timeoutMs, signal }) {
    if (!neighbor) return undefined;
    const startMs = clock.now();
    const found = await within(clock, timeoutMs, signal, (waiting) =>
      resolver.resolve(neighbor.ip, neighbor.path, waiting),
    );
    if (!found) return null;
    const { mac, cached } = found;
    if (cached) return { mac: formatMac(mac), fresh: false, state: cached.state, ageMs: cached.ageMs };
    return { mac: formatMac(mac), rttMs: roundMs(clock.now() - startMs) };
  },
});
