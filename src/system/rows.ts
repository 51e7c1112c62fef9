import { formatIp, type Ip, isHostIp, parseIp } from '../packets/ip.js';
import { formatMac, isHostMac, isNeighborMac, type Mac, parseMac } from '../packets/mac.js';
import type { InterfaceAddress, Neighbor, NeighborState, RawNeighbor, Route } from './types.js';

type AnyMac = Mac | string | null | undefined;

function macTextIf(isPossible: (mac: Mac) => boolean, mac: AnyMac): string | null {
  const value = typeof mac === 'string' ? parseMac(mac) : (mac ?? null);
  return value !== null && isPossible(value) ? formatMac(value) : null;
}

/** The canonical text of a MAC that a host can have; null for anything else. */
export const hostMac = (mac: AnyMac): string | null => macTextIf(isHostMac, mac);

/** For Linux and Windows, which take a cluster's multicast MAC and hide none behind a placeholder. Android does hide. */
export const unhiddenMac = (mac: AnyMac): string | null =>
  macTextIf(process.platform === 'android' ? isHostMac : isNeighborMac, mac);

export const ipText = (ip: Ip | null = null): string | null => (ip === null ? null : formatIp(ip));

type RouteDetails = Partial<Pick<Route, 'source' | 'metric' | 'table'>>;

export const routeRow = (to: InterfaceAddress, gateway: Ip | null, name: string, more: RouteDetails = {}): Route => ({
  destination: formatIp(to.ip),
  prefixLength: to.prefixLength,
  gateway: ipText(gateway),
  interface: name,
  source: more.source ?? null,
  metric: more.metric ?? null,
  table: more.table ?? null,
});

/** Every source builds its rows here, so that a failed entry's old MAC is never an answer. */
export function neighborRow(
  ip: Ip,
  mac: AnyMac,
  name: string | null,
  state: NeighborState,
  macText = hostMac,
): Neighbor {
  const usable = state !== 'incomplete' && state !== 'failed' && isHostIp(ip);
  return { ip: formatIp(ip), mac: usable ? macText(mac) : null, interface: name, state };
}

export const rawNeighborOf = (row: Neighbor): RawNeighbor => ({
  ...row,
  ip: parseIp(row.ip) ?? 0,
  mac: parseMac(row.mac ?? ''),
});

/** Ages come in ticks of 10 ms, from a clock that is as coarse. */
export const AGE_SLACK_MS = 30;
