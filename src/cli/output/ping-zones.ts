import type { PingEvent, PingStart } from '../../index.js';

export type NameZone = <T extends PingStart | PingEvent>(about: T) => T;

/** Where one address is pinged on several links, it gets its zone, so that each has its own lines, row and metrics. */
export function zoneNamer(targets: readonly PingStart[]): NameZone {
  const seen = new Set<string>();
  const repeated = new Set<string>();
  const onOneLink = targets.every((each) => each.interface === targets[0]?.interface);
  for (const { ip } of onOneLink ? [] : targets) (seen.has(ip) ? repeated : seen).add(ip);
  return (about) => {
    if (repeated.size === 0 || !repeated.has(about.ip)) return about;
    const ip = `${about.ip}%${about.interface}`;
    const isOwnReply = 'from' in about && about.from === about.ip;
    return isOwnReply ? { ...about, ip, from: ip } : { ...about, ip };
  };
}
