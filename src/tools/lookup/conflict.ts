import { ArpOperation } from '../../packets/arp.js';
import type { Ip } from '../../packets/ip.js';
import type { Mac } from '../../packets/mac.js';
import { NdpType } from '../../packets/ndp.js';
import { converse, type Patience, type Resolved } from '../../wire/resolve.js';
import type { Arrival, Wire } from '../../wire/wire.js';

/** The sender's MAC, if this frame is another host's probe for `target`. */
function rivalProber({ layers: { ethernet, arp, ip, ndp } }: Arrival, target: Ip): Mac | null {
  if (arp?.operation === ArpOperation.request && arp.senderIp === 0 && arp.targetIp === target) return arp.senderMac;
  const detecting = ndp?.type === NdpType.neighborSolicitation && ndp.target === target && ip?.source === 0n;
  return detecting ? (ethernet?.source ?? null) : null;
}

/**
 * Duplicate-address detection: RFC 5227 section 2.1.1, and RFC 4862 section 5.4 for IPv6. Resolves
 * with the other host that holds or is probing for the address, or null when it is free.
 */
export function findConflict(
  wire: Wire,
  { target, vlan, ownMacs }: { target: Ip; vlan: number | null; ownMacs: ReadonlySet<Mac | null> },
  patience: Patience,
  signal: AbortSignal,
): Promise<Resolved | null> {
  const answer = (arrival: Arrival): Mac | null => {
    // The holder may share this link's MAC, but a probe that has it is ours, reflected by a switch or access point.
    const holder = arrival.claim?.ip === target ? arrival.claim.mac : null;
    if (holder !== null && holder === wire.identity().mac) return holder;
    const mac = holder ?? rivalProber(arrival, target);
    return ownMacs.has(mac) ? null : mac;
  };
  return converse(wire, { target, source: null, vlan }, patience, { topic: 'all', answer }, signal);
}
