import { type Arp, ArpOperation } from './arp.js';
import type { Layers } from './frame.js';
import { type Ip, isHostIp } from './ip.js';
import { isNeighborMac, isUnicastMac, type Mac } from './mac.js';
import { NdpType } from './ndp.js';

/** A host's own statement that it has an address. */
export interface Claim {
  ip: Ip;
  mac: Mac;
  /** An ARP reply or a neighbour advertisement, rather than a request that names its sender. */
  answer: boolean;
}

/**
 * The claim in an ARP or NDP frame. Nothing else ties an IP to a MAC: the Ethernet source of an
 * ordinary packet may be a router's. A probe from 0.0.0.0 or :: claims nothing.
 */
export function claimOf({ ethernet, arp, ip, ndp }: Layers): Claim | null {
  if (arp) return claimOfArp(arp);
  if (!ndp || !ip) return null;
  const answer = ndp.type === NdpType.neighborAdvertisement;
  // An answer to a unicast solicitation may leave the option out (RFC 4861 section 7.2.4).
  // The hop limit of 255 shows that no router forwarded it, so the frame's source is the sender.
  const mac = ndp.mac ?? (answer ? ethernet?.source : null) ?? 0;
  return claim(answer ? (ndp.target ?? 0n) : ip.source, mac, answer);
}

export function claimOfArp({ operation, senderIp, senderMac }: Arp): Claim | null {
  const answer = operation === ArpOperation.reply;
  return answer || operation === ArpOperation.request ? claim(senderIp, senderMac, answer) : null;
}

function claim(ip: Ip, mac: Mac, answer: boolean): Claim | null {
  const possible = isNeighborMac(mac) && (answer || isUnicastMac(mac));
  return possible && isHostIp(ip) ? { ip, mac, answer } : null;
}
