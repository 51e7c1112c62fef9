import { requireNetwork } from '../../methods/gate.js';
import { familyOf, formatIp, isHostIp, parseIp } from '../../packets/ip.js';
import { childSignal, within } from '../../support/abort.js';
import { checkFamilies } from '../../support/checks.js';
import type { Sink } from '../../support/stream.js';
import { resolveHostname } from '../../system/hostnames.js';
import { addressOf, chosenInterface } from '../../system/locate.js';
import { FAR_AWAY, sourceFor } from '../../system/routing.js';
import type { NetworkInterface } from '../../system/types.js';
import type { Address, Target } from '../../targets/target.js';
import { ipconfig } from '../host/index.js';
import { defaultLan } from '../scan/index.js';
import type { Evidence } from './evidence.js';
import { INTERNAL, Inquiry, linkFacts, type WhyCall } from './inquiry.js';
import type { WhyOptions, WhyStep, WhyVerdict } from './options.js';
import { askResolver } from './reach.js';
import { askServers } from './servers.js';
import { stepsOf } from './steps.js';
import { parseEndpoint } from './target.js';
import { judge } from './verdict.js';

/** What is not known by then is left unchecked, so that a verdict takes under 8 s. */
const DEADLINE_MS = 7300;
/** The OS's resolver may try silent servers for half a minute. */
const NAME_MS = 3300;
/** Programs go on to a name's next address when one fails. */
const ADDRESSES_OF_A_FAMILY = 3;

/** This machine's way to its default gateway, and its resolvers. */
async function connection(
  call: WhyCall,
  inquiry: Inquiry,
  lan: NetworkInterface | undefined,
  options: WhyOptions,
  name?: string,
) {
  const { checked } = inquiry;
  const route = lan && (await checked(call.system.defaultRoute(options.family, lan)));
  const gateway = parseIp(route?.gateway ?? '');
  const family = gateway === null ? (options.family ?? 4) : familyOf(gateway);
  const source = lan ? sourceFor(lan, gateway ?? 0, gateway) : null;
  // This only asks the OS. A VPN's routes win over the default one, even when it is not connected.
  const taken = options.interface === undefined ? await checked(call.system.path(FAR_AWAY[family][0])) : null;
  const detour = taken && taken.interface.name !== lan?.name ? taken : null;
  const path =
    detour?.interface.carrier === false
      ? detour
      : lan && route
        ? { interface: lan, gateway, source, local: false }
        : null;
  const servers = (await checked(ipconfig(call, {})))?.host.dnsServers;
  const answersOf = async (ip: string) => ({ ip, outcome: await askResolver(call, ip, name) });
  const [address, resolvers] = await Promise.all([
    inquiry.link(path, null, family, await inquiry.cached(path, null)),
    servers ? checked(Promise.all(servers.map(answersOf))) : undefined,
  ]);
  return { addresses: [address], resolvers, detour: detour?.interface.name } satisfies Partial<Evidence>;
}

async function addressesOf(
  call: WhyCall,
  inquiry: Inquiry,
  target: Target,
  { family }: WhyOptions,
): Promise<Address[]> {
  if ('ip' in target) return [await addressOf(call, target, family)];
  const lookUp = (signal: AbortSignal) => resolveHostname(target.hostname, { signal, networkRequest: true, family });
  return (await inquiry.checked(within(call.clock, NAME_MS, call.signal, lookUp))) ?? [];
}

async function gather(call: WhyCall, given: string | undefined, options: WhyOptions): Promise<Evidence> {
  const { system } = call;
  const endpoint = given === undefined ? null : parseEndpoint(given);
  checkFamilies(options.family);
  requireNetwork(call, 'why');
  const inquiry = new Inquiry(call, options);
  const named = options.interface === undefined ? undefined : await system.interface(options.interface);
  const physical = (await system.interfaces()).filter(({ ethernet, name }) => ethernet && !INTERNAL.test(name));
  const links = (named ? [named] : physical).map(linkFacts);
  const findLan = async () =>
    named ?? (await inquiry.checked(defaultLan(call))) ?? physical.find(({ carrier }) => carrier);
  if (!endpoint) {
    const lan = await findLan();
    const servers = lan?.carrier ? inquiry.checked(askServers(call, lan)) : undefined;
    const [own, others] = await Promise.all([connection(call, inquiry, lan, options), servers]);
    return { target: null, links, ...own, ...others };
  }
  const { host, target, port } = endpoint;
  const all = await addressesOf(call, inquiry, target, options);
  const facts = {
    target: { host, port },
    links,
    resolved: 'ip' in target ? undefined : all.map(({ ip }) => formatIp(ip)),
  };
  const firsts = [4, 6].flatMap((family) =>
    all.filter(({ ip }) => familyOf(ip) === family && isHostIp(ip)).slice(0, ADDRESSES_OF_A_FAMILY),
  );
  const examine = async (each: Address) =>
    inquiry.address(each.ip, await chosenInterface(system, each, options.interface), port);
  const [first, ...others] = await Promise.all(firsts.map(examine));
  // A name may fail because the way to its resolver does.
  return first
    ? { ...facts, addresses: [first, ...others] }
    : { ...facts, ...(await connection(call, inquiry, await findLan(), options, host)) };
}

export async function why(
  call: WhyCall,
  sink: Sink<WhyStep | WhyVerdict>,
  target: string | undefined,
  options: WhyOptions,
) {
  const { signal, close } = childSignal(call.signal);
  const cancel = call.clock.after(DEADLINE_MS, close);
  const evidence = await gather({ ...call, signal }, target, options).finally(() => {
    cancel();
    close();
  });
  call.signal.throwIfAborted();
  const { verdict, address } = judge(evidence);
  for (const step of stepsOf(evidence, address)) sink.push(step);
  sink.push(verdict);
}
