import type { Ip } from '../../packets/ip.js';
import { onAbort } from '../../support/abort.js';
import { ErsatzError, systemCodeOf } from '../../support/errors.js';
import { concurrencyLimit, type Query, type QueryContext } from './client.js';
import { reverseName } from './records.js';

/** Under the 150 that dnsmasq, the resolver of most home routers, forwards at once. */
const CONCURRENT_QUERIES = 128;
const QUERY_TIMEOUT_MS = 1000;
/** systemd-resolved's own word for any default router. It would outrank the router's real name. */
export const MADE_UP = '_gateway';

/** The system's own lookup is not used: it cannot be timed out or cancelled, and ties up Node's thread pool. */
const createResolver = () =>
  new (process.getBuiltinModule('node:dns').promises.Resolver)({ timeout: QUERY_TIMEOUT_MS, tries: 1 });

/** Gives an address's PTR records from one server, or by default the system's. */
function lookUpAt(signal: AbortSignal, server?: string): (ip: Ip) => Promise<string[]> {
  const resolver = createResolver();
  if (server) resolver.setServers([server]);
  onAbort(signal, () => resolver.cancel());
  // Many routers drop queries, and a second for each batch of addresses would add up.
  let isSilent: boolean | undefined;
  return async (ip) => {
    if (server && isSilent) return [];
    const outcome = await resolver.resolvePtr(reverseName(ip)).catch(systemCodeOf);
    isSilent = outcome === 'ETIMEOUT' && isSilent !== false;
    return Array.isArray(outcome) ? outcome : [];
  };
}

export async function testDns(): Promise<undefined> {
  if (createResolver().getServers().length === 0) throw new ErsatzError('UNAVAILABLE', 'No name server is set');
}

/** The address's PTR records, from the system's resolver and from the router, which usually has the DHCP leases. */
export async function openDns({ iface, system, signal }: QueryContext): Promise<Query> {
  const router = iface && (await system.defaultRoute(4, iface).catch(() => null))?.gateway;
  const servers = [lookUpAt(signal)];
  // The system asks its later servers only when the first one fails.
  if (router && router !== createResolver().getServers()[0]) servers.push(lookUpAt(signal, router));
  const inTurn = concurrencyLimit(CONCURRENT_QUERIES);
  return (ip, report) =>
    inTurn(async () => {
      signal.throwIfAborted();
      for (const answer of servers.map((lookUp) => lookUp(ip)))
        for (const text of await answer) if (text !== MADE_UP) report({ kind: 'name', source: 'dns', text });
    });
}
