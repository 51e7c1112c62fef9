import type { MacResult } from '../../index.js';

export function explainMiss({ ip, interface: name, reason, gateway }: MacResult): string {
  if (reason === 'no-default-route') return 'no-default-route: name a target or an interface';
  const subject = `${ip ?? name}: ${reason}`;
  if (reason === 'timeout') return `${subject}: no answer on ${name}`;
  if (reason === 'not-cached') return `${subject}: the OS's table has no entry, and nothing was sent`;
  if (reason === 'no-hardware-address') return `${subject}: ${name} has no MAC addresses`;
  if (gateway === null) return `${subject}: no route leads to it`;
  return `${subject}: it is behind the gateway ${gateway} on ${name}, so its MAC is not visible here`;
}

export const cacheLabel = ({ state }: MacResult): string =>
  `cached${state === null || state === 'unknown' ? '' : `, ${state}`}`;
