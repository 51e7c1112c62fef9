import { familyOf, formatIp, type Ip } from '../../packets/ip.js';
import { OS_FAMILY } from '../../system/os.js';
import { type Answer, type Flow, FULL_TTL, type Hop, reasonOf } from './flow.js';
import { lossInFigures, MIN_LOST } from './loss.js';
import type { TraceFinding } from './types.js';

/** By the code of "destination unreachable" (RFC 792, RFC 4443 section 3.1). */
const WHY_UNREACHABLE = {
  4: ['it has no route', 'the host does not answer it', 'the protocol is refused', 'the port is refused'],
  6: ['it has no route', '', 'our address is out of scope', 'the host does not answer it', 'the port is refused'],
};

type Place = Pick<Hop, 'ttl' | 'ip'>;

export const percent = (part: number, whole: number): number => (whole ? Math.round((1e4 * part) / whole) / 100 : 0);

function nameOf({ ttl, ip }: Place): string {
  if (ttl === 0) return 'this machine';
  return `${ttl === FULL_TTL ? 'a further hop' : `hop ${ttl}`}${ip === null ? '' : ` (${formatIp(ip)})`}`;
}

const placeAt = (flow: Flow, ttl: number): Place => flow.hops.find((hop) => hop.ttl === ttl) ?? { ttl, ip: null };

function finding(kind: TraceFinding['kind'], { ttl, ip }: Place, text: string, code: number | null = null) {
  return { kind, ttl, ip: ip === null ? null : formatIp(ip), code, text };
}

export function routeChange({ ttl, usual }: Hop, ip: Ip): TraceFinding {
  const before = [...usual].map(formatIp).join(' or ');
  return finding('route-change', { ttl, ip }, `The route changed at ${nameOf({ ttl, ip })}, which was ${before}.`);
}

function refusal(answer: Answer, ttl: number, target: Ip): TraceFinding {
  const place = { ttl, ip: answer.from };
  // Windows gives one status for several of IPv4's codes, those of filters among them.
  const code = OS_FAMILY === 'windows' && familyOf(target) === 4 ? null : answer.code;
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
  if (end?.latest) return [...found, refusal(end.latest, (flow.routerAt(end.ip) ?? end).ttl, target)];
  if (loop?.[0]) {
    const cycle = flow.path.slice(loop[0].ttl - 1).map(({ ip }) => (ip === null ? '*' : formatIp(ip)));
    return [...found, finding('loop', loop[0], `Packets loop from hop ${loop[0].ttl}: ${cycle.join(' > ')}.`)];
  }
  // Only in a loop does the full TTL run out.
  const inLoop = flow.routerAt(flow.full.ip);
  if (inLoop) return [...found, finding('loop', inLoop, `Packets loop through ${nameOf(inLoop)}.`)];
  if (localError) return [refusal(localError, 0, target)];
  if (live.length > 0 || flow.full.sent === 0) return found;
  const last = placeAt(flow, furthest);
  const probes = flow.isUdp ? 'UDP probes' : 'echoes';
  const where = furthest === flow.hops.length - 1 ? 'was not followed beyond' : 'goes silent after';
  const text = `The path ${where} ${nameOf(last)}: ${formatIp(target)} is down, or ${probes} are filtered.`;
  return [finding('silent', last, text)];
}

/**
 * What is wrong on a flow that reaches the target, and its loss. `isPaced` says that the figures come from probes too
 * far apart to meet a rate limit of the target's.
 */
export function faultsOf(flow: Flow, target: Hop, isPaced: boolean): { lossPercent: number; findings: TraceFinding[] } {
  const findings: TraceFinding[] = [];
  const { lost } = target;
  const lossTtl = flow.lossTtl ?? (isPaced && lost >= MIN_LOST ? lossInFigures(flow, target) : null);
  const lossPercent = lossTtl === null && lost >= MIN_LOST ? 0 : percent(lost, target.sent);
  if (lossTtl !== null && lost > 0) {
    const place = placeAt(flow, lossTtl);
    const amount = Number(lossPercent.toPrecision(2));
    findings.push(finding('loss', place, `Loss begins at ${nameOf(place)}, and is ${amount}% at the target.`));
  }
  if (flow.blackHoleTtl !== null) {
    const place = placeAt(flow, flow.blackHoleTtl);
    const text = `MTU black hole: packets over ${flow.mtu} bytes vanish after ${nameOf(place)}, with no ICMP error.`;
    findings.push(finding('mtu-black-hole', place, text));
  }
  const limited = flow.path.find((hop) => hop.latest && hop.lost >= MIN_LOST);
  if (limited && limited.ttl < (lossTtl ?? Infinity)) {
    const text = `Answers from ${nameOf(limited)} are rate-limited, which is no fault.`;
    findings.push(finding('rate-limit', limited, text));
  }
  return { lossPercent, findings };
}
