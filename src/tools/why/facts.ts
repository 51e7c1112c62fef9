import { familyOf, formatIp, type Ip, inSubnet, isLinkLocal, isSelfAssigned } from '../../packets/ip.js';
import { reservedAddresses } from '../../system/routing.js';
import type { NetworkInterface } from '../../system/types.js';
import { formatSubnet } from '../../targets/ranges.js';
import type { TraceFinding } from '../trace/index.js';
import { type AddressEvidence, type Evidence, INTERNAL } from './evidence.js';
import type { ResolverResult } from './reach.js';

/** ICMP's host unreachable (RFC 792), and ICMPv6's address unreachable (RFC 4443 section 3.1). */
const NO_SUCH_HOST = { 4: 1, 6: 3 };

const textOf = (ip: Ip | null = null): string | null => (ip === null ? null : formatIp(ip));

/** Whether packets get to the host and back, whatever becomes of a connection to its port. */
function isHeard({ echo, trace, route, nextHop }: AddressEvidence): boolean {
  if (echo || trace) return echo?.kind === 'reply' || trace?.reached === true;
  return Boolean(route?.local || (route?.gateway === null && nextHop?.macs?.length));
}

/** One address's evidence, and the plain statements that the rules and the steps are written in. */
export function factsOf(evidence: Evidence, address: AddressEvidence) {
  const { links, resolved, resolvers, device, servers } = evidence;
  const { ip, family, route, entry, nextHop, echo, port, trace, remembered } = address;
  const finding = (...kinds: TraceFinding['kind'][]) => trace?.findings.find(({ kind }) => kinds.includes(kind));
  const isAddressed = ({ carrier, addresses }: NetworkInterface): boolean =>
    carrier && addresses.some((own) => familyOf(own.ip) === family && !isLinkLocal(own.ip));
  const differ = (setting: 'router' | 'mask' | 'dns'): boolean =>
    new Set(servers?.offers.flatMap((offer) => offer[setting] ?? [])).size > 1;
  const usedLinks = route ? [route.interface] : links;
  const liveLinks = usedLinks.filter(({ carrier }) => carrier || route?.local);
  const near = route?.interface.addresses.find((own) => ip !== null && inSubnet(ip, own.ip, own.prefixLength));
  const lacksLease = isSelfAssigned(route?.source ?? 0) && !isSelfAssigned(ip ?? 0);
  const gateway = textOf(route?.gateway);
  const error = echo?.kind === 'error' ? echo : undefined;
  const refusal = finding('prohibited', 'unreachable');
  /** The host itself has answered, whatever became of the port. */
  const answers = port === 'open' || port === 'refused' || isHeard(address);
  const reached = port ? port === 'open' : answers;
  const holders = nextHop?.cards ?? nextHop?.macs ?? (answers && entry?.mac ? [entry.mac] : []);
  /** The MAC of another machine that now has the address of the device that was asked about. */
  const successor = device && !gateway && !holders.includes(device.mac) ? holders[0] : undefined;
  return {
    ...evidence,
    ...address,
    ip: textOf(ip),
    source: textOf(route?.source),
    gateway,
    link: route?.interface.name ?? 'this machine',
    /** Our own subnet that holds the target, such as 10.99.0.0/16. */
    subnet: near && formatSubnet(near.ip, near.prefixLength),
    /** The route leads only to this machine's containers or virtual machines. */
    isInternal: route?.gateway === null && !route.local && INTERNAL.test(route.interface.name),
    isNetworkAddress: ip !== null && route?.gateway === null && reservedAddresses(route.interface).includes(ip),
    successor,
    reached: reached && !successor,
    elsewhere: reached ? undefined : address.elsewhere,
    answers,
    /** Something was sent to the host, and it did not answer. */
    unanswered: !answers && (echo ?? trace ?? port) !== undefined,
    liveLinks,
    /** The links that the packets could have taken, if none of them works. */
    deadLinks: liveLinks.length > 0 ? [] : usedLinks,
    hasAddress: route ? route.source !== null && !lacksLease : links.some(isAddressed),
    /** The first setting in which DHCP servers differ. One that a server leaves out is no disagreement. */
    disputed: (['router', 'mask', 'dns'] as const).find(differ),
    nameFails: resolved !== undefined && ip === null,
    resolverThat: (outcome: ResolverResult) => resolvers?.find((each) => each.outcome === outcome)?.ip,
    resolverAnswers: resolvers?.some(({ outcome }) => outcome !== 'silence'),
    nextHopSilent: nextHop?.macs?.length === 0 && !answers,
    /** The MAC that the OS had for the next hop, if only others answer. */
    wrongMac: entry?.mac && nextHop?.macs?.length && !nextHop.macs.includes(entry.mac) ? entry.mac : null,
    /** The host is on our link, and answers ARP or NDP. */
    isThere: route?.gateway === null && Boolean(nextHop?.macs?.length || remembered?.ip),
    rejects: error?.from === textOf(ip),
    /** The router that refuses, by the trace or else by the echo. */
    refuser: refusal?.ip ?? error?.from,
    refusesAtGateway: refusal?.ttl === 1 || error?.from === gateway,
    refuses: refusal?.kind === 'prohibited' || error?.prohibited ? 'forbids packets to' : 'has no route to',
    noSuchHost: refusal?.kind === 'unreachable' && refusal.code === NO_SUCH_HOST[family],
    lastRouter: finding('silent')?.ip,
    loop: finding('loop'),
    blackHole: finding('mtu-black-hole'),
    loss: finding('loss', 'dead-branch'),
  };
}

export type Facts = ReturnType<typeof factsOf>;
