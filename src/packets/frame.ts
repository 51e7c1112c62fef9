import { type Arp, decodeArp } from './arp.js';
import { decodeEthernet, type Ethernet, EtherType } from './ethernet.js';
import { type IpPacket, isFragment } from './fragments.js';
import { decodeEcho, decodeIcmp, type Echo, ICMP_PROTOCOL, type Icmp } from './icmp.js';
import { decodeIcmpError, type IcmpError } from './icmp-error.js';
import { decodeIpv4 } from './ipv4.js';
import { decodeIpv6 } from './ipv6.js';
import { decodeNdp, isNdp, type Ndp } from './ndp.js';

/** Every layer that a frame holds, and null for the rest. Payloads are views of the frame's bytes. */
export interface Layers {
  ethernet: Ethernet | null;
  arp: Arp | null;
  ip: IpPacket | null;
  icmp: Icmp | null;
  echo: Echo | null;
  icmpError: IcmpError | null;
  ndp: Ndp | null;
  /** The layer that was cut short or malformed. The layers before it are kept. */
  fault: 'ethernet' | 'arp' | 'ip' | 'icmp' | 'ndp' | null;
}

function only(ethernet: Ethernet | null, fault: Layers['fault']): Layers {
  return { ethernet, arp: null, ip: null, icmp: null, echo: null, icmpError: null, ndp: null, fault };
}

/** Decodes an Ethernet frame. It never throws. */
export function decodeFrame(bytes: Uint8Array): Layers {
  const ethernet = decodeEthernet(bytes);
  return ethernet ? decodePayload(ethernet.etherType, ethernet.payload, ethernet) : only(null, 'ethernet');
}

/** Decodes what follows a link-layer header of any kind. It never throws. */
export function decodePayload(etherType: number, bytes: Uint8Array, ethernet: Ethernet | null = null): Layers {
  if (etherType === EtherType.arp) {
    const layers = only(ethernet, null);
    layers.arp = decodeArp(bytes);
    if (layers.arp === null) layers.fault = 'arp';
    return layers;
  }
  if (etherType !== EtherType.ipv4 && etherType !== EtherType.ipv6) return only(ethernet, null);
  const ip = etherType === EtherType.ipv4 ? decodeIpv4(bytes) : decodeIpv6(bytes);
  return ip ? decodeAboveIp(ip, ethernet) : only(ethernet, 'ip');
}

/** The layers of an IP packet that is already decoded, such as a reassembled one. */
export function decodeAboveIp(ip: IpPacket, ethernet: Ethernet | null): Layers {
  const layers = only(ethernet, null);
  layers.ip = ip;
  if (ip.protocol !== ICMP_PROTOCOL[ip.version] || isFragment(ip)) return layers;
  const icmp = decodeIcmp(ip.payload, ip);
  if (icmp === null || ip.truncated) layers.fault = 'icmp';
  if (icmp === null) return layers;
  layers.icmp = icmp;
  layers.echo = decodeEcho(icmp);
  layers.icmpError = decodeIcmpError(icmp);
  if (ip.version === 6 && isNdp(icmp) && !ip.truncated) {
    layers.ndp = decodeNdp(icmp, ip);
    if (layers.ndp === null) layers.fault = 'ndp';
  }
  return layers;
}
