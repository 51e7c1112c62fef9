import { hasEtherType, LinkType } from '../../capture/files/link-types.js';
import type { Layers } from '../../packets/frame.js';
import type { IcmpErrorReason } from '../../packets/icmp-error.js';
import { formatIp, type Ip } from '../../packets/ip.js';
import { formatMac } from '../../packets/mac.js';
import { macOrNull } from './results.js';

/** A frame's layers with addresses as text, and null for each that it does not hold. */
export interface DescribedLayers {
  /** A cooked capture has no destination, and raw IP, loopback and PPP have no such layer. */
  ethernet: { source: string | null; destination: string | null; vlans: number[]; etherType: number } | null;
  arp: { operation: number; senderIp: string; senderMac: string; targetIp: string; targetMac: string } | null;
  ip: {
    version: 4 | 6;
    source: string;
    destination: string;
    protocol: number;
    ttl: number;
    fragmentOffset: number;
    moreFragments: boolean;
  } | null;
  /** A fragmented message is on the frame that completes it. `checksumOk` is null when it was cut short. */
  icmp: { type: number; code: number; checksumOk: boolean | null } | null;
  echo: { reply: boolean; id: number; seq: number } | null;
  /** `destination` is that of the packet that caused the error. */
  icmpError: { reason: IcmpErrorReason; mtu: number | null; destination: string | null } | null;
  ndp: { type: number; target: string | null; mac: string | null } | null;
  /** The layer that was cut short or malformed. */
  fault: Layers['fault'];
}

const ipText = (ip: Ip | null = null): string | null => (ip === null ? null : formatIp(ip));

export function describeLayers(layers: Layers, linkType: number): DescribedLayers {
  const { arp, ip, icmp, echo, icmpError, ndp, fault } = layers;
  const ethernet = hasEtherType(linkType) ? layers.ethernet : null;
  const whole = linkType === LinkType.ethernet;
  return {
    ethernet: ethernet && {
      source: whole || ethernet.source ? formatMac(ethernet.source) : null,
      destination: whole ? formatMac(ethernet.destination) : null,
      vlans: ethernet.vlans.map(({ id }) => id),
      etherType: ethernet.etherType,
    },
    arp: arp && {
      operation: arp.operation,
      senderIp: formatIp(arp.senderIp),
      senderMac: formatMac(arp.senderMac),
      targetIp: formatIp(arp.targetIp),
      targetMac: formatMac(arp.targetMac),
    },
    ip: ip && {
      version: ip.version,
      source: formatIp(ip.source),
      destination: formatIp(ip.destination),
      protocol: ip.protocol,
      ttl: ip.ttl,
      fragmentOffset: ip.fragmentOffset,
      moreFragments: ip.moreFragments,
    },
    icmp: icmp && { type: icmp.type, code: icmp.code, checksumOk: ip?.truncated ? null : icmp.checksumOk },
    echo: echo && { reply: echo.reply, id: echo.id, seq: echo.seq },
    icmpError: icmpError && {
      reason: icmpError.reason,
      mtu: icmpError.mtu,
      destination: ipText(icmpError.quoted?.destination),
    },
    ndp: ndp && { type: ndp.type, target: ipText(ndp.target), mac: macOrNull(ndp.mac) },
    fault,
  };
}
