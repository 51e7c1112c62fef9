import { ArpOperation, encodeArp, rewriteArpAddresses } from '../packets/arp.js';
import { copyOf } from '../packets/bytes.js';
import { decodeEthernet, EtherType, encodeEthernet, tagsFor } from '../packets/ethernet.js';
import { encodeDatagram } from '../packets/fragments.js';
import { ICMP_PROTOCOL } from '../packets/icmp.js';
import type { Ip, Ipv4, Ipv6 } from '../packets/ip.js';
import { BROADCAST_MAC, type Mac } from '../packets/mac.js';
import { ALL_NODES, encodeNdp, multicastMac, NDP_HOP_LIMIT, type Ndp, NdpType, solicitedNode } from '../packets/ndp.js';
import type { Identity } from './identity.js';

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

function arpRequest(mac: Mac, senderIp: Ipv4, targetIp: Ipv4, vlan: number | null, to = BROADCAST_MAC): Uint8Array {
  const payload = encodeArp({ operation: ArpOperation.request, senderMac: mac, senderIp, targetMac: 0, targetIp });
  return encodeEthernet({
    destination: to,
    source: mac,
    vlans: tagsFor(vlan),
    etherType: EtherType.arp,
    payload,
  });
}

/** An ICMPv6 message, built by `message`, to a multicast group or else to the MAC `to`. */
export function icmpv6Frame(
  from: { mac: Mac; source: Ipv6; vlan: number | null; to?: Mac },
  destination: Ipv6,
  message: (endpoints: { source: Ipv6; destination: Ipv6 }) => Uint8Array,
): Uint8Array {
  const { mac, source, vlan } = from;
  const icmp = message({ source, destination });
  const payload = encodeDatagram({
    source,
    destination,
    protocol: ICMP_PROTOCOL[6],
    ttl: NDP_HOP_LIMIT,
    payload: icmp,
  });
  return encodeEthernet({
    destination: from.to ?? multicastMac(destination),
    source: mac,
    vlans: tagsFor(vlan),
    etherType: EtherType.ipv6,
    payload,
  });
}

/** An ARP request (RFC 826) or a neighbour solicitation (RFC 4861 section 7.2.2). */
export function questionFrame(
  identity: Identity,
  { target, source: preferred, insist, vlan, to }: Question,
): Uint8Array {
  const { mac } = identity;
  const stillHeld = insist && preferred !== null && identity.holds(preferred);
  const source = stillHeld ? preferred : identity.sourceFor(target, preferred);
  if (typeof target === 'number') return arpRequest(mac, typeof source === 'number' ? source : 0, target, vlan, to);
  const from = { mac, source: typeof source === 'bigint' ? source : 0n, vlan, to };
  const ndp = { type: NdpType.neighborSolicitation, target, mac: from.source === 0n ? null : mac };
  // A solicitation from :: is valid only when addressed to the group (RFC 4861 section 7.1.1).
  const destination = to === undefined || from.source === 0n ? solicitedNode(target) : target;
  return icmpv6Frame(from, destination, (endpoints) => encodeNdp(ndp, endpoints));
}

/** A batch of ARP requests for a sweep. Its frames are used again, so that only their addresses are written. */
export class RequestBatch {
  length = 0;
  readonly #vlan: number | null;
  readonly #targets: Ipv4[] = [];
  readonly #sources: (Ip | null)[] = [];
  #frames: Uint8Array[] = [];
  #mac: Mac | undefined;

  constructor(vlan: number | null) {
    this.#vlan = vlan;
  }

  add(source: Ip | null, target: Ipv4): void {
    this.#sources[this.length] = source;
    this.#targets[this.length++] = target;
  }

  /** They are valid until the next call. */
  frames(identity: Identity): Uint8Array[] {
    const template = arpRequest(identity.mac, 0, 0, this.#vlan);
    const arpAt = template.length - (decodeEthernet(template)?.payload.length ?? 0);
    if (identity.mac !== this.#mac) this.#frames = [];
    this.#mac = identity.mac;
    for (let at = 0; at < this.length; at++) {
      const frame = this.#frames[at] ?? copyOf(template);
      const target = this.#targets[at] ?? 0;
      this.#frames[at] = frame;
      rewriteArpAddresses(frame, arpAt, Number(identity.sourceFor(target, this.#sources[at] ?? null)), target);
    }
    return this.#frames.slice(0, this.length);
  }
}

/** An ARP announcement (RFC 5227 section 2.3) or an unsolicited advertisement (RFC 4861 section 7.2.6). */
export function announcementFrame(mac: Mac, ip: Ip, vlan: number | null, router: boolean): Uint8Array {
  if (typeof ip === 'number') return arpRequest(mac, ip, ip, vlan);
  const ndp: Partial<Ndp> = { target: ip, mac, override: true, router };
  return icmpv6Frame({ mac, source: ip, vlan }, ALL_NODES, (endpoints) =>
    encodeNdp({ type: NdpType.neighborAdvertisement, ...ndp }, endpoints),
  );
}
