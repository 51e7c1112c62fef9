import { formatMac, type Mac } from '../packets/mac.js';
import { onAbort } from '../support/abort.js';
import { roundMs } from '../support/clock.js';
import { hearingFor, type WirePool } from '../wire/pool.js';
import { listenForHolders, resolve } from '../wire/resolve.js';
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
    const { vlan, further, to } = query;
    const question = { target: ip, source: path.source, insist: path.interface.source !== undefined, vlan, to };
    // A solicitation from :: is answered to all nodes (RFC 4861 section 7.2.4).
    const { wire, release } = await wires.borrow(
      path.interface,
      hearingFor(vlan, typeof ip === 'bigint' && path.source === null),
      { asked: query.framesAsked, signal: query.signal },
    );
    const cleanUps = [release];
    const cleanUp = (): void => {
      for (const each of cleanUps) each();
    };
    try {
      const askedMs = wire.clock.now();
      const found = (mac: Mac, timeMs: number) =>
        further?.found({ mac: formatMac(mac), interface: path.interface.name, rttMs: roundMs(timeMs - askedMs) });
      if (further) cleanUps.push(listenForHolders(wire, question, found));
      const resolved = await resolve(wire, question, query, query.signal);
      return resolved && { mac: formatMac(resolved.mac), rttMs: resolved.rttMs };
    } finally {
      if (further && !further.signal.aborted) onAbort(further.signal, cleanUp);
      else cleanUp();
    }
  },
});
