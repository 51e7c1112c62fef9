import type { Attempt, MacResult } from '../../index.js';
import type { Context } from '../context.js';

/** For -v: reports what came of each method that a lookup tries. */
export function attemptReporter({ args, out }: Context): ((attempt: Attempt) => void) | undefined {
  if (!args.flag('verbose')) return undefined;
  return ({ method, outcome, reason }) =>
    out.note(`${method}: ${outcome}${reason ? `: ${reason.replace(/\s*\n\s*/g, ' ')}` : ''}`);
}

export function explainMiss({ ip, interface: name, reason, gateway, broadcast, cutShort }: MacResult): string {
  if (reason === 'no-default-route') return 'no-default-route: name a target or an interface';
  const subject = `${ip ?? name}: ${reason}`;
  if (cutShort) return `${subject}: the deadline came before it had time to answer`;
  if (reason === 'timeout') return `${subject}: no answer on ${name}`;
  if (reason === 'not-cached') return `${subject}: the OS's table has no entry, and nothing was sent`;
  if (broadcast) return `${subject}: it is the broadcast address on ${name}, which belongs to no host`;
  if (reason === 'no-hardware-address') return `${subject}: ${name} has no MAC addresses`;
  if (gateway === null) return `${subject}: no route leads to it`;
  return `${subject}: it is behind the gateway ${gateway} on ${name}, so its MAC is not visible here`;
}

/** A link-local address with its zone, without which it names no host. Any other is returned as it is. */
export const withZone = (ip: string, name: string | null): string =>
  ip.startsWith('fe80:') && !ip.includes('%') && name !== null ? `${ip}%${name}` : ip;

const formatAge = (ms: number): string =>
  ms < 100_000 ? `${Math.round(ms / 1000)} s` : `${Math.round(ms / 60_000)} min`;

export const cacheLabel = ({ state }: Pick<MacResult, 'state'>): string =>
  `cached${state === null || state === 'unknown' ? '' : `, ${state}`}`;

export const ageLabel = ({ ageMs }: Pick<MacResult, 'ageMs'>): string =>
  ageMs === null ? '' : `, ${formatAge(ageMs)} old`;

/** Says on stderr that an answer is only cached, for -q, whose lines have no room for that. */
export const unconfirmedNote = (of: Pick<MacResult, 'ip' | 'ageMs'>): string =>
  `${of.ip}: cached${ageLabel(of)}, and not confirmed`;
