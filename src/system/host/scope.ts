import { type Ip, inSubnet, isLinkLocal, isLoopback } from '../../packets/ip.js';
import type { AdapterAddress } from './types.js';

/** The scope that an address's own bits imply, for an OS that does not record one. */
export function scopeOf(ip: Ip): AdapterAddress['scope'] {
  if (isLoopback(ip)) return 'host';
  if (isLinkLocal(ip)) return 'link';
  return inSubnet(ip, 0xfec0n << 112n, 10) ? 'site' : 'global';
}
