// The two questions to a link's servers and routers. Neither changes anything: no offer is ever requested.
import { EtherType, encodeEthernet } from '../../packets/ethernet.js';
import { encodeDatagram } from '../../packets/fragments.js';
import { formatIp, IP_PROTOCOL } from '../../packets/ip.js';
import { BROADCAST_MAC, formatMac } from '../../packets/mac.js';
import { DHCP_PORT, decodeOffer, encodeDiscover } from '../../packets/names/dhcp.js';
import { decodeTransport, encodeUdp } from '../../packets/names/transport.js';
import { ALL_ROUTERS, encodeNdp, NdpType } from '../../packets/ndp.js';
import { sleep } from '../../support/abort.js';
import type { Cancel } from '../../support/clock.js';
import { linkLocalOf } from '../../system/routing.js';
import type { NetworkInterface } from '../../system/types.js';
import type { Identity } from '../../wire/identity.js';
import { icmpv6Frame } from '../../wire/requests.js';
import type { Arrival } from '../../wire/wire.js';
import type { ScanCall } from '../scan/index.js';

export interface Servers {
  offers: ({ server: string; mac: string } & Record<'router' | 'mask' | 'dns', string | null>)[];
  /** A router whose lifetime is 0 offers no default route. */
  routers: { ip: string; mac: string; lifetime: number }[];
}

/** dnsmasq pings an address for 3 s before it offers it. The second question is for a lost one. */
const WAITS_MS = [1000, 4000];
const MAX_ANSWERS = 32;

function questions(identity: Identity, transaction: number): Uint8Array[] {
  const { mac } = identity;
  const ends = { source: 0, destination: 0xffff_ffff };
  const udp = encodeUdp(DHCP_PORT + 1, DHCP_PORT, encodeDiscover(mac, transaction), ends);
  const payload = encodeDatagram({ ...ends, protocol: IP_PROTOCOL.udp, ttl: 64, payload: udp });
  const discover = encodeEthernet({ destination: BROADCAST_MAC, source: mac, etherType: EtherType.ipv4, payload });
  const source = linkLocalOf(identity.interface);
  if (typeof source !== 'bigint') return [discover];
  const solicitation = { type: NdpType.routerSolicitation, mac };
  return [discover, icmpv6Frame({ mac, source, vlan: null }, ALL_ROUTERS, (each) => encodeNdp(solicitation, each))];
}

/** Every DHCP server and IPv6 router that answers on a link. */
export async function askServers(call: ScanCall, iface: NetworkInterface): Promise<Servers> {
  const { signal } = call;
  const transaction = Math.floor(Math.random() * 2 ** 32);
  const offers = new Map<string, Servers['offers'][number]>();
  const routers = new Map<string, Servers['routers'][number]>();

  function arrival({ layers: { ethernet, ip, icmp, ndp }, vlan }: Arrival): void {
    if (!ethernet || !ip || vlan !== null || offers.size + routers.size >= MAX_ANSWERS) return;
    const [mac, from] = [formatMac(ethernet.source), formatIp(ip.source)];
    // The low half of the word after the header is the router's lifetime (RFC 4861 section 4.2).
    if (ndp?.type === NdpType.routerAdvertisement)
      routers.set(mac, { ip: from, mac, lifetime: (icmp?.rest ?? 0) & 0xffff });
    const udp = decodeTransport(ip);
    const offer = udp?.sourcePort === DHCP_PORT ? decodeOffer(udp.payload, transaction) : null;
    if (offer) offers.set(`${mac} ${offer.server}`, { ...offer, server: offer.server ?? from, mac });
  }

  const { wire, release } = await call.wires.borrow(iface, 'own', { asked: false, signal });
  let stop: Cancel | undefined;
  try {
    stop = wire.listen('all', { arrival, fail() {} });
    for (const waitMs of WAITS_MS) {
      await wire.sendAll((identity) => questions(identity, transaction), signal);
      await sleep(call.clock, waitMs, signal);
    }
  } finally {
    stop?.();
    release();
  }
  return { offers: [...offers.values()], routers: [...routers.values()] };
}
