import { type Ip, isHostIp } from '../../packets/ip.js';
import { BROADCAST_MAC, formatMac, isNeighborMac, type Mac } from '../../packets/mac.js';
import { neighborRow } from '../rows.js';
import type { Neighbor, NeighborState } from '../types.js';

/** Windows hides no MAC, and takes a cluster's multicast one. */
const macText = (mac: unknown): string | null =>
  typeof mac === 'number' && isNeighborMac(mac) ? formatMac(mac) : null;

/** No row for the multicast and broadcast addresses that Windows lists among the neighbours. */
export function windowsNeighbor(ip: Ip | null, mac: Mac | null, name: string | null, state: NeighborState): Neighbor[] {
  if (ip === null || !isHostIp(ip) || mac === BROADCAST_MAC) return [];
  return [
    neighborRow(ip, mac, name, mac || state === 'failed' || state === 'permanent' ? state : 'incomplete', macText),
  ];
}

export const guidOf = (name: string): string | null => (/^\{[0-9a-f-]{36}\}$/i.test(name) ? name.toUpperCase() : null);
