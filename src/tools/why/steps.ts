import { type AddressEvidence, disagreements, type Evidence } from './evidence.js';
import type { WhyStep } from './options.js';

type Line = [step: WhyStep['step'], ok: boolean | null, evidence: string];

const NEEDS_FRAMES = 'not checked, since that needs root';
const RESOLVERS = { answers: 'answers', knows: 'has it', fails: 'fails', silence: 'does not answer' };

function machineLines(
  { links, resolved, resolvers, target, detour }: Evidence,
  { ip, route, rival, family, nextHop }: AddressEvidence,
): Line[] {
  const shown = route ? [route.link] : links;
  const live = shown.filter(({ carrier }) => carrier || route?.local);
  if (live.length === 0)
    return [['link', false, `no link on ${shown.map(({ name }) => name).join(', ') || 'any interface'}`]];
  const lines: Line[] = [['link', true, `${live.map(({ name }) => name).join(', ')} is up`]];
  const hasAddress = route ? route.source !== null : live.some(({ families }) => families.includes(family));
  lines.push(['address', hasAddress, route?.source ?? `${hasAddress ? 'an' : 'no'} IPv${family} address`]);
  if (rival !== undefined) lines.push(['duplicate', rival === null, `${rival ?? 'no other machine'} has our address`]);
  else if (nextHop) lines.push(['duplicate', null, NEEDS_FRAMES]);
  const servers = resolvers?.map((each) => `${each.ip} ${RESOLVERS[each.outcome]}`).join(', ');
  if (resolved?.length) lines.push(['name', ip !== null, `${target?.host} is ${resolved.slice(0, 4).join(', ')}`]);
  else if (resolved) lines.push(['name', false, `no address for ${target?.host}${servers ? `; ${servers}` : ''}`]);
  else if (!target)
    lines.push(['name', resolvers ? resolvers[0]?.outcome === 'answers' : null, servers || 'no resolver is known']);
  const beyond = detour ? `; traffic for the internet goes into ${detour}, which is not checked` : '';
  const way = route?.local ? 'it is this machine' : route?.gateway ? `via ${route.gateway}` : 'direct';
  return [...lines, ['route', route !== null, route ? `${way}, on ${route.link.name}${beyond}` : 'none']];
}

function nextHopLines({ nextHop }: AddressEvidence): Line[] {
  if (!nextHop) return [];
  const { ip, macs, cached } = nextHop;
  if (!macs) return [['next-hop', null, `${ip}: only the OS's table could be read`]];
  if (macs.length === 0) return [['next-hop', false, `${ip} does not answer ${ip.includes(':') ? 'NDP' : 'ARP'}`]];
  const wrong = cached && !macs.includes(cached.mac) ? `, but the OS had ${cached.mac}` : '';
  return [['next-hop', macs.length === 1 && !wrong, `${ip} is ${macs.join(' and ')}${wrong}`]];
}

const ECHOES = { reply: 'answers ping', silence: 'does not answer ping', blocked: 'may not be pinged from here' };
const PORTS = {
  open: 'takes a connection',
  refused: 'refuses',
  rejected: 'is rejected',
  silence: 'does not respond',
  blocked: 'is blocked here',
};

function reachLines({ target }: Evidence, { ip, route, echo, port, trace }: AddressEvidence): Line[] {
  if (ip === null || !route?.source || !(route.link.carrier || route.local)) return [];
  const lines: Line[] = [];
  if (!echo) lines.push(['echo', null, 'not checked, since this user may not ping']);
  else
    lines.push([
      'echo',
      echo.kind === 'reply',
      echo.kind === 'error' ? `${echo.from} sends an error` : `${ip} ${ECHOES[echo.kind]}`,
    ]);
  if (port) lines.push(['port', port === 'open', `TCP ${target?.port} ${PORTS[port]}`]);
  if (!trace) return lines;
  const fault = trace.findings.find(({ kind }) => !['mtu-black-hole', 'rate-limit', 'route-change'].includes(kind));
  if (route.gateway !== null || fault)
    lines.push([
      'path',
      !fault,
      fault ? `${fault.kind} at hop ${fault.ttl}${fault.ip ? `, ${fault.ip}` : ''}` : 'no fault',
    ]);
  const isBlackHole = trace.findings.some(({ kind }) => kind === 'mtu-black-hole');
  const size = trace.mtu === null ? 'not confirmed' : `${trace.mtu} bytes`;
  if (trace.reached)
    lines.push([
      'mtu',
      isBlackHole ? false : trace.mtu === null ? null : true,
      isBlackHole ? `${size}; larger packets vanish` : size,
    ]);
  return lines;
}

function serverLines({ target, offers, routers, links }: Evidence): Line[] {
  if (target || !links.some(({ carrier }) => carrier)) return [];
  if (!offers || !routers)
    return [
      ['dhcp', null, NEEDS_FRAMES],
      ['routers', null, NEEDS_FRAMES],
    ];
  const servers = offers.map(({ server, mac }) => `${server} (${mac})`).join(', ');
  const advertised = routers
    .map(({ ip, mac, isDefault }) => `${ip} (${mac}${isDefault ? '' : ', no default route'})`)
    .join(', ');
  return [
    ['dhcp', disagreements(offers).length === 0, servers ? `offers from ${servers}` : 'no server answers'],
    ['routers', true, advertised ? `IPv6 advertisements from ${advertised}` : 'no IPv6 router answers'],
  ];
}

/** A line for each thing that was checked for one address. */
export const stepsOf = (evidence: Evidence, address: AddressEvidence): WhyStep[] =>
  [
    ...machineLines(evidence, address),
    ...nextHopLines(address),
    ...reachLines(evidence, address),
    ...serverLines(evidence),
  ].map(([step, ok, text]) => ({ type: 'step', step, ok, evidence: text }));
