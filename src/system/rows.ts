import { formatIp, type Ip, isHostIp, parseIp } from '../packets/ip.js';
import { formatMac, isHostMac, isNeighborMac, type Mac, parseMac } from '../packets/mac.js';
import type { Neighbor, NeighborState, RawNeighbor } from './types.js';

/** The canonical text of a MAC that a host can have; null for anything else. */
export function hostMac(mac: Mac | string | null | undefined): string | null {
  const value = typeof mac === 'string' ? parseMac(mac) : (mac ?? null);
  return value !== null && isHostMac(value) ? formatMac(value) : null;
}

/** Linux and Windows hide no MAC, so the placeholder is real there; and they take a cluster's multicast MAC. Android does hide. */
export function unhiddenMac(mac: Mac | string | null | undefined): string | null {
  if (process.platform === 'android') return hostMac(mac);
  const value = typeof mac === 'string' ? parseMac(mac) : (mac ?? null);
  return value !== null && isNeighborMac(value) ? formatMac(value) : null;
}

/** Every source builds its rows here, so that a failed entry's old MAC is never an answer. */
export function neighborRow(
  ip: Ip,
  mac: Mac | string | null | undefined,
  interfaceName: string | null,
  state: NeighborState,
  macText = hostMac,
): Neighbor {
  const usable = state !== 'incomplete' && state !== 'failed' && isHostIp(ip);
  return { ip: formatIp(ip), mac: usable ? macText(mac) : null, interface: interfaceName, state };
}

export const rawNeighborOf = (row: Neighbor): RawNeighbor => ({
  ...row,
  ip: parseIp(row.ip) ?? 0,
  mac: parseMac(row.mac ?? ''),
});

/** Ages come in ticks of 10 ms, from a clock that is as coarse. */
export const AGE_SLACK_MS = 30;
