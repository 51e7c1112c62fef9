import { type Ip, isHostIp } from '../../packets/ip.js';
import { BROADCAST_MAC, type Mac } from '../../packets/mac.js';
import { neighborRow, unhiddenMac } from '../rows.js';
import type { NeighborState } from '../types.js';

/** No row for the multicast and broadcast addresses that Windows lists among the neighbours. */
export function windowsNeighbor(ip: Ip | null, mac: Mac | null, name: string | null, state?: NeighborState) {
  if (ip === null || !isHostIp(ip) || mac === BROADCAST_MAC) return [];
  const known = mac || state === 'failed' || state === 'permanent';
  return [neighborRow(ip, mac, name, known ? (state ?? 'unknown') : 'incomplete', unhiddenMac)];
}

export const guidOf = (name: string): string | null => (/^\{[0-9a-f-]{36}\}$/i.test(name) ? name.toUpperCase() : null);
