import { familyOf, formatIp, type Ip } from '../../packets/ip.js';
import { type Answer, type Flow, type Hop, reasonOf } from './flow.js';
import { lossInFigures, lostAt, MIN_LOST } from './loss.js';
import type { TraceFinding } from './types.js';

/** By the code of "destination unreachable" (RFC 792, RFC 4443 section 3.1). */
const WHY_UNREACHABLE = {
  4: ['it has no route', 'the host does not answer it', 'the protocol is refused', 'the port is refused'],
  6: ['it has no route', '', 'our address is out of scope', 'the host does not answer it', 'the port is refused'],
};

type Place = Pick<Hop, 'ttl' | 'ip'>;

export const percent = (part: number, whole: number): number => (whole ? Math.round((1e4 * part) / whole) / 100 : 0);

const nameOf = ({ ttl, ip }: Place): string =>
  ttl === 0 ? 'this machine' : `hop ${ttl}${ip === null ? '' : ` (${formatIp(ip)})`}`;

const placeAt = (flow: Flow, ttl: number): Place => flow.path[ttl - 1] ?? { ttl, ip: flow.full.ip };

function finding(kind: TraceFinding['kind'], { ttl, ip }: Place, text: string, code: number | null = null) {
  return { kind, ttl, ip: ip === null ? null : formatIp(ip), code, text };
}

export function routeChange(hop: Hop): TraceFinding {
  const before = [...hop.usual].map(formatIp).join(' or ');
  return finding('route-change', hop, `The route changed at ${nameOf(hop)}, which was ${before}.`);
}

function refusal(answer: Answer, ttl: number, target: Ip): TraceFinding {
  const { from, code } = answer;
  const place = { ttl, ip: from };
  const coded = code === null ? '' : ` (ICMP code ${code})`;
  if (reasonOf(answer) === 'prohibited')
    return finding('prohibited', place, `A filter at ${nameOf(place)} prohibits the probes${coded}.`, code);
  const why = WHY_UNREACHABLE[familyOf(target)][code ?? -1];
  const text = `${formatIp(target)} is unreachable, says ${nameOf(place)}${why ? `: ${why}` : ''}${coded}.`;
  return finding('unreachable', place, text, code);
}

/** It names the first hop that no live flow shares, or else the first silent one. */
function deadBranch(flow: Flow, live: Flow[]): TraceFinding {
  const own = flow.path.find(({ ip }) => ip !== null && !live.some((other) => other.routerAt(ip)));
  const last = placeAt(flow, flow.furthest);
  const where = own ? `through ${nameOf(own)}` : `after ${nameOf(last)}`;
  return finding('dead-branch', own ?? { ttl: last.ttl + 1, ip: null }, `The branch ${where} is dead; others work.`);
}

/** Why a flow does not reach the target. */
export function failuresOf(flow: Flow, live: Flow[], target: Ip): TraceFinding[] {
  const { end, loop, localError, furthest } = flow;
  const found = live.length > 0 && (flow.isDead || end || loop) ? [deadBranch(flow, live)] : [];
  if (end?.latest) return [...found, refusal(end.latest, flow.routerAt(end.ip)?.ttl ?? flow.path.length, target)];
  if (loop?.[0]) {
    const cycle = flow.path.slice(loop[0].ttl - 1).map(({ ip }) => (ip === null ? '*' : formatIp(ip)));
    return [...found, finding('loop', loop[0], `Packets loop from hop ${loop[0].ttl}: ${cycle.join(' > ')}.`)];
  }
  if (localError) return [refusal(localError, 0, target)];
  if (live.length > 0 || flow.full.sent === 0) return found;
  const last = placeAt(flow, furthest);
  const probes = flow.isUdp ? 'UDP probes' : 'echoes';
  const text = `The path goes silent after ${nameOf(last)}: ${formatIp(target)} is down, or ${probes} are filtered.`;
  return [finding('silent', last, text)];
}

/**
 * What is wrong on a flow that reaches the target, and its loss. `isPaced` says that the figures come from probes too
 * far apart to meet a rate limit of the target's.
 */
export function faultsOf(flow: Flow, target: Hop, isPaced: boolean): { lossPercent: number; findings: TraceFinding[] } {
  const findings: TraceFinding[] = [];
  const lost = lostAt(flow, target);
  const lossTtl = flow.lossTtl ?? (isPaced && lost >= MIN_LOST ? lossInFigures(flow, target) : null);
  const lossPercent = lossTtl === null && lost >= MIN_LOST ? 0 : percent(lost, target.sent);
  if (lossTtl !== null && lost > 0) {
    const place = placeAt(flow, lossTtl);
    const amount = Number(lossPercent.toPrecision(2));
    findings.push(finding('loss', place, `Loss begins at ${nameOf(place)}, and is ${amount}% at the target.`));
  }
  if (flow.blackHoleTtl !== null) {
    const place = flow.blackHoleTtl === 0 ? { ttl: 0, ip: null } : placeAt(flow, flow.blackHoleTtl);
    const text = `MTU black hole: packets over ${flow.mtu} bytes vanish after ${nameOf(place)}, with no ICMP error.`;
    findings.push(finding('mtu-black-hole', place, text));
  }
  const limited = flow.path.find((hop) => hop.latest && hop.sent - hop.received >= MIN_LOST);
  if (limited && limited.ttl < (lossTtl ?? Infinity)) {
    const text = `Answers from ${nameOf(limited)} are rate-limited, which is no fault.`;
    findings.push(finding('rate-limit', limited, text));
  }
  return { lossPercent, findings };
}
