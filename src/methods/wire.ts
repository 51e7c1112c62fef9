import { formatMac } from '../packets/mac.js';
import type { WirePool } from '../wire/pool.js';
import { resolve } from '../wire/resolve.js';
import type { Method, Query } from './method.js';

/** ARP or NDP in frames of our own. It neither reads nor changes the OS's table. */
export const wireMethod = (wires: WirePool): Method<Query> => ({
  name: 'wire',
  lookups: ['ip4', 'ip6'],
  networkRequest: true,
  // Only opening a link on the target's interface can tell, and `get` does that.
  test() {},
  async get(query) {
    if (!query.neighbor) return undefined;
    const { ip, path } = query.neighbor;
    const { wire, release } = await wires.borrow(path.interface);
    try {
      const resolved = await resolve(wire, { target: ip, source: path.source, vlan: query.vlan }, query, query.signal);
      return resolved && { mac: formatMac(resolved.mac), rttMs: resolved.rttMs };
    } finally {
      release();
    }
  },
});
