import { familyIn } from '../../targets/target.js';
import type { Facts } from './facts.js';
import type { WhyStep } from './options.js';

type Lines = Generator<[step: WhyStep['step'], ok: boolean | null, evidence: string]>;

const NEEDS_FRAMES = 'not checked, since that needs root';
const RESOLVERS = { answers: 'answers', knows: 'has it', fails: 'fails', silence: 'does not answer' };
const ECHOES = { reply: 'answers ping', silence: 'does not answer ping', blocked: 'may not be pinged from here' };
const PORTS = {
  open: 'takes a connection',
  refused: 'refuses',
  rejected: 'is rejected',
  silence: 'does not respond',
  blocked: 'is blocked here',
};

const namesOf = (links: { name: string }[]): string => links.map(({ name }) => name).join(', ');

function* addressLines({ liveLinks, hasAddress, source, family, rival, nextHop }: Facts): Lines {
  yield ['link', true, `${namesOf(liveLinks)} is up`];
  yield ['address', hasAddress, source ?? `${hasAddress ? 'an' : 'no'} IPv${family} address`];
  if (rival !== undefined) yield ['duplicate', rival === null, `${rival ?? 'no other machine'} has our address`];
  else if (nextHop) yield ['duplicate', null, NEEDS_FRAMES];
}

function* nameLines({ target, resolved, resolvers, device, successor, nameFails }: Facts): Lines {
  const asked = resolvers?.map(({ ip, outcome }) => `${ip} ${RESOLVERS[outcome]}`).join(', ');
  if (!target) yield ['name', resolvers ? resolvers[0]?.outcome === 'answers' : null, asked || 'no resolver is known'];
  else if (device) yield ['name', !successor, `the inventory has ${target.host} at ${resolved}`];
  else if (resolved?.length) yield ['name', !nameFails, `${target.host} is ${resolved.slice(0, 4).join(', ')}`];
  else if (resolved) yield ['name', false, `no address for ${target.host}${asked ? `; ${asked}` : ''}`];
}

function* routeLines({ route, gateway, link, detour, nextHop, wrongMac }: Facts): Lines {
  const beyond = detour ? `; traffic for the internet goes into ${detour}, which is not checked` : '';
  const way = gateway ? `via ${gateway}` : 'direct';
  if (route) yield ['route', true, `${route.local ? 'it is this machine' : way}, on ${link}${beyond}`];
  else yield ['route', false, 'none'];
  if (!nextHop) return;
  const { ip, macs } = nextHop;
  const wrong = wrongMac ? `, but the OS had ${wrongMac}` : '';
  if (!macs) yield ['next-hop', null, `${ip}: only the OS's table could be read`];
  else if (macs.length === 0) yield ['next-hop', false, `${ip} does not answer ${familyIn(ip) === 6 ? 'NDP' : 'ARP'}`];
  else yield ['next-hop', macs.length === 1 && !wrong, `${ip} is ${macs.join(' and ')}${wrong}`];
}

function* reachLines({ target, ip, source, gateway, echo, port, trace, blackHole }: Facts): Lines {
  if (ip === null || source === null) return;
  if (!echo) yield ['echo', null, 'not checked, since this user may not ping'];
  else if (echo.kind === 'error') yield ['echo', false, `${echo.from} sends an error`];
  else yield ['echo', echo.kind === 'reply', `${ip} ${ECHOES[echo.kind]}`];
  if (port) yield ['port', port === 'open', `TCP ${target?.port} ${PORTS[port]}`];
  const fault = trace?.findings.find(({ kind }) => !['mtu-black-hole', 'rate-limit', 'route-change'].includes(kind));
  if (fault) yield ['path', false, `${fault.kind} at hop ${fault.ttl}${fault.ip ? `, ${fault.ip}` : ''}`];
  else if (trace && gateway) yield ['path', true, 'no fault'];
  if (!trace?.reached) return;
  if (trace.mtu === null) yield ['mtu', null, 'not confirmed'];
  else yield ['mtu', !blackHole, `${trace.mtu} bytes${blackHole ? '; larger packets vanish' : ''}`];
}

function* serverLines({ target, servers, links, disputed }: Facts): Lines {
  if (target || !links.some(({ carrier }) => carrier)) return;
  if (!servers) {
    yield ['dhcp', null, NEEDS_FRAMES];
    yield ['routers', null, NEEDS_FRAMES];
    return;
  }
  const offers = servers.offers.map(({ server, mac }) => `${server} (${mac})`).join(', ');
  yield ['dhcp', !disputed, offers ? `offers from ${offers}` : 'no server answers'];
  const routers = servers.routers.map(
    ({ ip, mac, lifetime }) => `${ip} (${mac}${lifetime ? '' : ', no default route'})`,
  );
  yield ['routers', true, routers[0] ? `IPv6 advertisements from ${routers.join(', ')}` : 'no IPv6 router answers'];
}

function* linesOf(facts: Facts): Lines {
  if (facts.liveLinks.length === 0) yield ['link', false, `no link on ${namesOf(facts.deadLinks) || 'any interface'}`];
  else for (const lines of [addressLines, nameLines, routeLines, reachLines]) yield* lines(facts);
  yield* serverLines(facts);
}

/** A line for each thing that was checked for one address. */
export const stepsOf = (facts: Facts): WhyStep[] =>
  Array.from(linesOf(facts), ([step, ok, evidence]) => ({ type: 'step', step, ok, evidence }));
