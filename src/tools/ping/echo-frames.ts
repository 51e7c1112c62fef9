import { copyOf } from '../../packets/bytes.js';
import { ETHERNET_HEADER_BYTES, EtherType, encodeEthernet, rewriteEthernetAddresses } from '../../packets/ethernet.js';
import { encodeFragments } from '../../packets/fragments.js';
import { encodeEcho, ICMP_PROTOCOL } from '../../packets/icmp.js';
import { familyOf, type Ip } from '../../packets/ip.js';
import { rewriteIpv4 } from '../../packets/ipv4.js';
import type { Mac } from '../../packets/mac.js';
import type { EchoSettings, OutgoingEcho } from './channel.js';

const DEFAULT_TTL = 64;

let lastPacketId = Math.floor(Math.random() * 0x10000);

/** Builds the frames of one channel's echoes. */
export class EchoFrames {
  readonly #settings: EchoSettings;
  readonly #id: number;
  /** Over IPv4, the unfragmented echoes of one round differ only in their headers, so each is a copy of the first. */
  #round: { mark: number; mtu: number; frame: Uint8Array } | undefined;

  constructor(settings: EchoSettings, id: number) {
    this.#settings = settings;
    this.#id = id;
  }

  addTo(frames: Uint8Array[], echo: OutgoingEcho, source: Ip, ownMac: Mac, hopMac: Mac): void {
    const { ip, mark } = echo;
    const { mtu } = echo.leg;
    const round = this.#round;
    lastPacketId = (lastPacketId % 0xffff) + 1;
    if (round?.mark === mark && round.mtu === mtu && typeof ip === 'number' && typeof source === 'number') {
      const frame = copyOf(round.frame);
      rewriteEthernetAddresses(frame, ownMac, hopMac);
      rewriteIpv4(frame, ETHERNET_HEADER_BYTES, source, ip, lastPacketId);
      frames.push(frame);
      return;
    }
    const built = this.#build(echo, source, ownMac, hopMac);
    const [frame] = built;
    if (frame && built.length === 1 && typeof ip === 'number') this.#round = { mark, mtu, frame };
    frames.push(...built);
  }

  #build({ ip, leg: { mtu }, seq, mark }: OutgoingEcho, source: Ip, ownMac: Mac, hopMac: Mac): Uint8Array[] {
    const { dontFragment, payloads, tos } = this.#settings;
    const ttl = this.#settings.ttl ?? DEFAULT_TTL;
    const family = familyOf(ip);
    const icmp = encodeEcho(
      { reply: false, id: this.#id, seq, payload: payloads.make(mark) },
      { source, destination: ip },
    );
    const protocol = ICMP_PROTOCOL[family];
    const datagram = { source, destination: ip, protocol, payload: icmp, ttl, tos, id: lastPacketId, dontFragment };
    const etherType = family === 4 ? EtherType.ipv4 : EtherType.ipv6;
    return encodeFragments(datagram, mtu).map((packet) =>
      encodeEthernet({ destination: hopMac, source: ownMac, etherType, payload: packet }),
    );
  }
}
