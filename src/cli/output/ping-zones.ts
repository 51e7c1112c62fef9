import type { PingEvent, PingReport, PingStart } from '../../index.js';

export type NameZone = <T extends PingStart | PingEvent | PingReport>(about: T) => T;

/** Where one address is pinged on several links, it gets its zone, so that each has its own lines, row and metrics. */
export function zoneNamer(targets: readonly PingStart[]): NameZone {
  const links = new Map<string, string>();
  const repeated = new Set<string>();
  const onOneLink = targets.every((each) => each.interface === targets[0]?.interface);
  for (const { ip, interface: name } of onOneLink ? [] : targets) {
    if ((links.get(ip) ?? name) !== name) repeated.add(ip);
    links.set(ip, name);
  }
  return (about) => {
    if (repeated.size === 0 || !repeated.has(about.ip)) return about;
    const ip = `${about.ip}%${about.interface}`;
    const isOwnReply = 'from' in about && about.from === about.ip;
    return isOwnReply ? { ...about, ip, from: ip } : { ...about, ip };
  };
}
