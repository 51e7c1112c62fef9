import { ArpOperation, encodeArp, rewriteArpAddresses } from '../packets/arp.js';
import { allocate } from '../packets/bytes.js';
import { decodeEthernet, EtherType, encodeEthernet, tagsFor } from '../packets/ethernet.js';
import { encodeDatagram } from '../packets/fragments.js';
import { ICMP_PROTOCOL } from '../packets/icmp.js';
import type { Ip, Ipv4, Ipv6 } from '../packets/ip.js';
import { BROADCAST_MAC, type Mac } from '../packets/mac.js';
import { ALL_NODES, encodeNdp, multicastMac, NDP_HOP_LIMIT, type Ndp, NdpType, solicitedNode } from '../packets/ndp.js';

/** "Who has `target`?" */
export interface Question {
  target: Ip;
  /** Null asks as a host without an address does: an ARP probe, or duplicate-address detection. */
  source: Ip | null;
  vlan: number | null;
}

function arpRequest(mac: Mac, senderIp: Ipv4, targetIp: Ipv4, vlan: number | null): Uint8Array {
  const payload = encodeArp({ operation: ArpOperation.request, senderMac: mac, senderIp, targetMac: 0, targetIp });
  return encodeEthernet({
    destination: BROADCAST_MAC,
    source: mac,
    vlans: tagsFor(vlan),
    etherType: EtherType.arp,
    payload,
  });
}

/** An ICMPv6 message, built by `message`, to a multicast group. */
export function multicastFrame(
  from: { mac: Mac; source: Ipv6; vlan: number | null },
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
    destination: multicastMac(destination),
    source: mac,
    vlans: tagsFor(vlan),
    etherType: EtherType.ipv6,
    payload,
  });
}

/** An ARP request (RFC 826) or a neighbour solicitation (RFC 4861 section 7.2.2). */
export function questionFrame(mac: Mac, { target, source, vlan }: Question): Uint8Array {
  if (typeof target === 'number') return arpRequest(mac, typeof source === 'number' ? source : 0, target, vlan);
  const from = { mac, source: typeof source === 'bigint' ? source : 0n, vlan };
  const ndp = { type: NdpType.neighborSolicitation, target, mac: from.source === 0n ? null : mac };
  return multicastFrame(from, solicitedNode(target), (endpoints) => encodeNdp(ndp, endpoints));
}

/** A batch of ARP requests for a sweep. Its frames are used again, so that only their addresses are written. */
export class RequestBatch {
  length = 0;
  readonly #frames: Uint8Array[] = [];
  readonly #template: Uint8Array;
  readonly #arpAt: number;

  constructor(mac: Mac, vlan: number | null) {
    this.#template = arpRequest(mac, 0, 0, vlan);
    this.#arpAt = this.#template.length - (decodeEthernet(this.#template)?.payload.length ?? 0);
  }

  add(source: Ipv4, target: Ipv4): void {
    const frame = this.#frames[this.length] ?? allocate(this.#template.length);
    if (this.length++ === this.#frames.length) {
      frame.set(this.#template);
      this.#frames.push(frame);
    }
    rewriteArpAddresses(frame, this.#arpAt, source, target);
  }

  /** Empties the batch. Add nothing until the frames have gone. */
  take(): Uint8Array[] {
    const frames = this.#frames.slice(0, this.length);
    this.length = 0;
    return frames;
  }
}

/** An ARP announcement (RFC 5227 section 2.3) or an unsolicited advertisement (RFC 4861 section 7.2.6). */
export function announcementFrame(mac: Mac, ip: Ip, vlan: number | null, router: boolean): Uint8Array {
  if (typeof ip === 'number') return arpRequest(mac, ip, ip, vlan);
  const ndp: Partial<Ndp> = { target: ip, mac, override: true, router };
  return multicastFrame({ mac, source: ip, vlan }, ALL_NODES, (endpoints) =>
    encodeNdp({ type: NdpType.neighborAdvertisement, ...ndp }, endpoints),
  );
}
