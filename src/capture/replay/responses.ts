import { encodeArp } from '../../packets/arp.js';
import { EtherType, encodeEthernet } from '../../packets/ethernet.js';
import { encodeDatagram, encodeFragments, type IpPacket } from '../../packets/fragments.js';
import type { Layers } from '../../packets/frame.js';
import { type Echo, type Endpoints, encodeEcho, encodeIcmp } from '../../packets/icmp.js';
import { ALL_NODES, encodeNdp } from '../../packets/ndp.js';

const MTU = 1500;

/** The recorded ICMP or NDP message, remade for the live request. */
function message({ icmp, echo, ndp }: Layers, request: IpPacket, liveEcho: Echo | null, endpoints: Endpoints) {
  if (ndp) return encodeNdp({ ...ndp, solicited: request.source !== 0n }, endpoints);
  if (echo && liveEcho) return encodeEcho({ ...liveEcho, reply: true }, endpoints);
  if (!icmp) return null;
  // An error quotes as much of the live packet as it did of the recorded one.
  const quoted = encodeDatagram({ ...request, id: request.id ?? 0 });
  return encodeIcmp({ ...icmp, payload: quoted.subarray(0, icmp.payload.length) }, endpoints);
}

function packets(recorded: Layers, live: Layers): Uint8Array[] {
  if (recorded.arp && live.arp) {
    return [encodeArp({ ...recorded.arp, targetMac: live.arp.senderMac, targetIp: live.arp.senderIp })];
  }
  if (!recorded.ip || recorded.ip.version !== live.ip?.version) return [];
  const { source, protocol, ttl } = recorded.ip;
  // A host that has no address yet is answered through the all-nodes group (RFC 4861 section 7.2.4).
  const endpoints = { source, destination: live.ip.source === 0n ? ALL_NODES : live.ip.source };
  const payload = message(recorded, live.ip, live.echo, endpoints);
  return payload ? encodeFragments({ ...endpoints, protocol, ttl, id: recorded.ip.id ?? 0, payload }, MTU) : [];
}

/** The frames of a recorded response, as its sender would have made them for the `live` request. */
export function respond(recorded: Layers, live: Layers): Uint8Array[] {
  if (!live.ethernet) return [];
  const { source: destination, vlans } = live.ethernet;
  // A capture of raw IP has no MACs, so the response comes from wherever the request went.
  const source = recorded.ethernet?.source || live.ethernet.destination;
  const etherType = recorded.arp ? EtherType.arp : live.ethernet.etherType;
  return packets(recorded, live).map((payload) => encodeEthernet({ destination, source, vlans, etherType, payload }));
}
