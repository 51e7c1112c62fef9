import { isLinkLocal, parseIp } from '../../packets/ip.js';
import { onAbort } from '../../support/abort.js';
import { ErsatzError } from '../../support/errors.js';
import { addressNear } from '../../system/routing.js';
import { lanes } from './lanes.js';
import { reverseName } from './records.js';
import type { Inquiry, Source } from './source.js';

/** Under the 150 that dnsmasq, the resolver of most home routers, forwards at once. */
const CONCURRENT_QUERIES = 128;
const QUERY_TIMEOUT_MS = 1000;
/** systemd-resolved's own word for any default router. It would outrank the router's real name. */
export const MADE_UP = '_gateway';

/** Not the system's own call, which can be neither timed out nor cancelled, and ties up Node's thread pool. */
const createResolver = () =>
  new (process.getBuiltinModule('node:dns').promises.Resolver)({ timeout: QUERY_TIMEOUT_MS, tries: 1 });

/** A resolver elsewhere knows nothing of this link's leases, and its router often does. */
async function gatewayToAsk({ iface, system }: Inquiry, servers: string[]): Promise<string | null> {
  if (!iface || servers.some((server) => addressNear(iface, parseIp(server) ?? 0) !== null)) return null;
  return (await system.defaultRoute(4, iface).catch(() => null))?.gateway ?? null;
}

/** The address's PTR records, from the system's resolver and, if that is not on the link, the gateway. */
export const dns: Source = {
  name: 'dns',
  networkRequest: true,
  direct: false,
  test() {
    if (createResolver().getServers().length === 0) throw new ErsatzError('UNAVAILABLE', 'No name server is set');
  },
  async open(inquiry) {
    const [system, router] = [createResolver(), createResolver()];
    const gateway = await gatewayToAsk(inquiry, system.getServers());
    if (gateway) router.setServers([gateway]);
    const resolvers = gateway ? [system, router] : [system];
    for (const resolver of resolvers) onAbort(inquiry.signal, () => resolver.cancel());
    const inTurn = lanes(CONCURRENT_QUERIES);
    return async (ip, tell) => {
      // Their reverse names are for mDNS alone (RFC 6762 section 4), and may spell out the device's MAC.
      if (isLinkLocal(ip)) return;
      await inTurn(async () => {
        inquiry.signal.throwIfAborted();
        const asking = resolvers.map(async (resolver) => {
          const names = await resolver.resolvePtr(reverseName(ip)).catch(() => []);
          for (const text of names) if (text !== MADE_UP) tell({ kind: 'name', source: 'dns', text });
        });
        await Promise.all(asking);
      });
    };
  },
};
