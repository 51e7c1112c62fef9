import type { TraceFinding } from '../trace/index.js';
import { type AddressEvidence, disagreements, type Evidence, isReached, type ResolverFacts } from './evidence.js';

/** ICMP's host unreachable (RFC 792), and ICMPv6's address unreachable (RFC 4443 section 3.1). */
const NO_SUCH_HOST = { 4: 1, 6: 3 };

const isSelfAssigned = (ip: string | null): boolean => Boolean(ip?.startsWith('169.254.'));

/** One address's evidence, and the plain statements that the rules are written in. */
export function factsOf(shared: Omit<Evidence, 'addresses'>, address: AddressEvidence) {
  const { links, resolved, resolvers, target, offers } = shared;
  const { ip, family, route, nextHop, echo, port, trace, remembered } = address;
  const finding = (...kinds: TraceFinding['kind'][]) => trace?.findings.find(({ kind }) => kinds.includes(kind));
  const usedLinks = route ? [route.link] : links;
  const refusal = finding('prohibited', 'unreachable');
  /** The host itself has answered, whatever became of the port. */
  const answers = port === 'open' || port === 'refused' || isReached({ ...address, port: undefined });
  return {
    ...shared,
    ...address,
    answers,
    /** Something was sent to it, and it did not answer. */
    unanswered: !answers && (echo ?? trace ?? port) !== undefined,
    link: route?.link.name ?? 'this machine',
    gateway: route?.gateway ?? null,
    /** The links that the packets could have taken, if none of them works. */
    deadLinks: route?.local || usedLinks.some(({ carrier }) => carrier) ? [] : usedLinks,
    lacksAddress: route
      ? route.source === null || (isSelfAssigned(route.source) && !isSelfAssigned(ip))
      : !links.some(({ carrier, families }) => carrier && families.includes(family)),
    disputed: disagreements(offers)[0],
    nameFails: resolved !== undefined && ip === null,
    resolverThat: (outcome: ResolverFacts) => resolvers?.find((each) => each.outcome === outcome)?.ip,
    resolverAnswers: resolvers?.some(({ outcome }) => outcome !== 'silence'),
    nextHopSilent: nextHop?.macs?.length === 0 && !answers,
    wrongEntry: nextHop?.macs?.length === 1 && nextHop.cached?.mac !== nextHop.macs[0] ? nextHop.cached : undefined,
    /** It is on our link, and answers ARP or NDP. */
    isThere: route?.gateway === null && Boolean(nextHop?.macs?.length || remembered?.ip),
    rejects: echo?.kind === 'error' && echo.from === ip,
    /** A router's refusal, from the trace or else from the echo. */
    refuser: refusal?.ip ?? (echo?.kind === 'error' ? echo.from : null),
    refusesAtGateway: refusal?.ttl === 1 || (echo?.kind === 'error' && echo.from === route?.gateway),
    refuses:
      refusal?.kind === 'prohibited' || (echo?.kind === 'error' && echo.prohibited)
        ? 'forbids packets to'
        : 'has no route to',
    noSuchHost: refusal?.kind === 'unreachable' && refusal.code === NO_SUCH_HOST[family],
    lastRouter: finding('silent')?.ip ?? null,
    loop: finding('loop'),
    blackHole: finding('mtu-black-hole'),
    loss: finding('loss', 'dead-branch'),
    service: `port ${target?.port}`,
  };
}

export type Facts = ReturnType<typeof factsOf>;
