import { requireNetwork } from '../../methods/gate.js';
import { familyOf, isHostIp } from '../../packets/ip.js';
import { childSignal } from '../../support/abort.js';
import { checkFamilies, invalid } from '../../support/checks.js';
import { ErsatzError } from '../../support/errors.js';
import type { Sink } from '../../support/stream.js';
import { chosenInterface } from '../../system/locate.js';
import { FAR_AWAY, ipOrNull, sourceFor } from '../../system/routing.js';
import type { NetworkInterface } from '../../system/types.js';
import type { DevicesCall } from '../devices/index.js';
import { ipconfig } from '../host/index.js';
import type { LinkCall } from '../lookup/index.js';
import { defaultLan } from '../scan/index.js';
import { type Evidence, INTERNAL } from './evidence.js';
import { askLink, examine, type Inquiry, readTables } from './inquiry.js';
import type { WhyOptions, WhyStep, WhyVerdict } from './options.js';
import { askResolver } from './reach.js';
import { askServers } from './servers.js';
import { stepsOf } from './steps.js';
import { parseEndpoint, resolveHost } from './target.js';
import { judge } from './verdict.js';

/** What is not known by then is left unchecked, so that a verdict takes under 8 s. */
const DEADLINE_MS = 7300;
/** Programs go on to a name's next address when one fails. */
const ADDRESSES_OF_A_FAMILY = 3;

/** This machine's way to its default gateway, and what its resolvers say of a name. */
async function examineConnection(call: Inquiry, lan: NetworkInterface | undefined, name?: string) {
  const { system, options, unchecked } = call;
  const route = lan && (await system.defaultRoute(options.family, lan).catch(unchecked));
  const gateway = ipOrNull(route?.gateway);
  const family = gateway === null ? (options.family ?? 4) : familyOf(gateway);
  const usual = route && { interface: lan, gateway, source: sourceFor(lan, gateway ?? 0, gateway), local: false };
  // This only asks the OS. A VPN's routes win over the default one, even when it is not connected.
  const taken = options.interface === undefined ? await system.path(FAR_AWAY[family][0]).catch(unchecked) : null;
  const detour = taken?.interface.name === lan?.name ? null : taken;
  const address = await readTables(call, detour?.interface.carrier === false ? detour : (usual ?? null), null, family);
  const servers = (await ipconfig(call, {}).catch(unchecked))?.host.dnsServers;
  const [resolvers] = await Promise.all([
    servers ? Promise.all(servers.map((ip) => askResolver(call, ip, name))).catch(unchecked) : undefined,
    askLink(call, address),
  ]);
  return { addresses: [address], resolvers, detour: detour?.interface.name };
}

async function gather(call: Inquiry, given: string | undefined): Promise<Evidence> {
  const { system, options, unchecked } = call;
  const target = given === undefined ? null : parseEndpoint(given);
  checkFamilies(options.family);
  requireNetwork(call, 'why');
  const named = options.interface === undefined ? undefined : await system.interface(options.interface);
  const physical = (await system.interfaces()).filter(({ ethernet, name }) => ethernet && !INTERNAL.test(name));
  const links = named ? [named] : physical;
  const findLan = async () =>
    named ?? (await defaultLan(call).catch(unchecked)) ?? links.find(({ carrier }) => carrier);
  if (!target) {
    const lan = await findLan();
    const asking = lan?.carrier ? askServers(call, lan).catch(unchecked) : undefined;
    const [connection, servers] = await Promise.all([examineConnection(call, lan), asking]);
    return { target, links, servers, ...connection };
  }
  const { all, ...origin } = await resolveHost(call, target.host);
  const firsts = [4, 6].flatMap((family) =>
    all.filter(({ ip }) => familyOf(ip) === family && isHostIp(ip)).slice(0, ADDRESSES_OF_A_FAMILY),
  );
  // A name may fail because the way to its resolver does.
  if (!firsts[0]) return { target, links, ...origin, ...(await examineConnection(call, await findLan(), target.host)) };
  const examining = firsts.map(async (address) =>
    examine(call, address.ip, await chosenInterface(system, address, options.interface), target.port),
  );
  return { target, links, ...origin, addresses: await Promise.all(examining) };
}

export async function why(
  call: DevicesCall & LinkCall,
  sink: Sink<WhyStep | WhyVerdict>,
  target: string | undefined,
  options: WhyOptions,
) {
  const { signal, close } = childSignal(call.signal);
  const cancel = call.clock.after(DEADLINE_MS, close);
  function unchecked(error: unknown): undefined {
    if (!(error instanceof ErsatzError || signal.aborted)) throw error;
  }
  const evidence = await gather({ ...call, signal, options, unchecked }, target).finally(() => {
    cancel();
    close();
  });
  call.signal.throwIfAborted();
  const [verdict, facts] = judge(evidence);
  // Linux lets a host hold its subnet's first address, so that address is refused only once it has been silent.
  if (facts.isNetworkAddress && facts.nextHopSilent && !facts.elsewhere && !facts.remembered)
    throw invalid(`${facts.ip} is the network address on ${facts.link}, and no host answers there`);
  for (const event of [...stepsOf(facts), verdict]) sink.push(event);
}
