import { ArpOperation, encodeArp, rewriteArpAddresses } from '../packets/arp.js';
import { EtherType, encodeEthernet, tagsFor } from '../packets/ethernet.js';
import { encodeDatagram } from '../packets/fragments.js';
import { type Endpoints, ICMP_PROTOCOL } from '../packets/icmp.js';
import type { Ip, Ipv4, Ipv6 } from '../packets/ip.js';
import { BROADCAST_MAC, type Mac } from '../packets/mac.js';
import { ALL_NODES, encodeNdp, multicastMac, NDP_HOP_LIMIT, NdpType, solicitedNode } from '../packets/ndp.js';
import type { Identity } from './identity.js';

/** Where a frame's payload starts. */
const PAYLOAD_AT = { untagged: 14, tagged: 18 };

/** "Who has `target`?" */
export interface Question {
  target: Ip;
  /** Another is used if this one is no longer ours. Null asks from 0.0.0.0 or ::, as a probe does. */
  source: Ip | null;
  /** The user chose the source, so it is used for as long as any interface holds it. */
  insist?: boolean;
  vlan: number | null;
  /** Ask this MAC alone. */
  to?: Mac;
  /** A request that the OS will not send counts as unanswered, and not as an error. */
  expendable?: boolean;
}

/** Who sends a frame, and on which VLAN. Without `to` it goes to the broadcast or multicast MAC. */
interface Sender<Source> {
  mac: Mac;
  source: Source;
  vlan: number | null;
  to?: Mac;
}

function arpRequest({ mac, source, vlan, to = BROADCAST_MAC }: Sender<Ipv4>, targetIp: Ipv4): Uint8Array {
  const arp = { operation: ArpOperation.request, senderMac: mac, senderIp: source, targetMac: 0, targetIp };
  const payload = encodeArp(arp);
  return encodeEthernet({ destination: to, source: mac, vlans: tagsFor(vlan), etherType: EtherType.arp, payload });
}

/** An ICMPv6 message, which `message` builds. */
export function icmpv6Frame(from: Sender<Ipv6>, destination: Ipv6, message: (ends: Endpoints) => Uint8Array) {
  const { mac, source, vlan, to = multicastMac(destination) } = from;
  const ends = { source, destination };
  const payload = encodeDatagram({ ...ends, protocol: ICMP_PROTOCOL[6], ttl: NDP_HOP_LIMIT, payload: message(ends) });
  return encodeEthernet({ destination: to, source: mac, vlans: tagsFor(vlan), etherType: EtherType.ipv6, payload });
}

/** An ARP request (RFC 826) or a neighbour solicitation (RFC 4861 section 7.2.2). */
export function questionFrame(identity: Identity, question: Question): Uint8Array {
  const { target, source: preferred, insist, vlan, to } = question;
  const { mac } = identity;
  const stillHeld = insist && preferred !== null && identity.holds(preferred);
  const source = stillHeld ? preferred : identity.sourceFor(target, preferred);
  if (typeof target === 'number')
    return arpRequest({ mac, source: typeof source === 'number' ? source : 0, vlan, to }, target);
  const from = { mac, source: typeof source === 'bigint' ? source : 0n, vlan, to };
  const ndp = { type: NdpType.neighborSolicitation, target, mac: from.source === 0n ? null : mac };
  // A solicitation from :: is valid only when addressed to the group (RFC 4861 section 7.1.1).
  const destination = to === undefined || from.source === 0n ? solicitedNode(target) : target;
  return icmpv6Frame(from, destination, (endpoints) => encodeNdp(ndp, endpoints));
}

export type ArpQuestion = Pick<Question, 'source'> & { target: Ipv4 };

/** Writes a sweep's requests over those of its previous batch, since new frames would add nearly a tenth to its time. */
export function arpRequestWriter(vlan: number | null) {
  const arpAt = vlan === null ? PAYLOAD_AT.untagged : PAYLOAD_AT.tagged;
  const frames: Uint8Array[] = [];
  let mac: Mac | undefined;
  return (identity: Identity, questions: readonly ArpQuestion[]): Uint8Array[] => {
    if (identity.mac !== mac) frames.length = 0;
    mac = identity.mac;
    return questions.map(({ target, source }, at) => {
      frames[at] ??= arpRequest({ mac: identity.mac, source: 0, vlan }, 0);
      rewriteArpAddresses(frames[at], arpAt, Number(identity.sourceFor(target, source)), target);
      return frames[at];
    });
  };
}

/** An ARP announcement (RFC 5227 section 2.3) or an unsolicited advertisement (RFC 4861 section 7.2.6). */
export function announcementFrame(mac: Mac, ip: Ip, vlan: number | null, router: boolean): Uint8Array {
  if (typeof ip === 'number') return arpRequest({ mac, source: ip, vlan }, ip);
  const ndp = { type: NdpType.neighborAdvertisement, target: ip, mac, override: true, router };
  return icmpv6Frame({ mac, source: ip, vlan }, ALL_NODES, (endpoints) => encodeNdp(ndp, endpoints));
}
