import { nextEchoId } from '../../capture/echo-ids.js';
import { sendFault } from '../../methods/nudge/knock.js';
import { read48, write48 } from '../../packets/bytes.js';
import { EtherType, encodeEthernet } from '../../packets/ethernet.js';
import { encodeDatagram } from '../../packets/fragments.js';
import { encodeEcho, ICMP_PROTOCOL } from '../../packets/icmp.js';
import { familyOf, formatIp, IP_PROTOCOL, type Ip, parseIpv4 } from '../../packets/ip.js';
import type { Mac } from '../../packets/mac.js';
import { encodeUdp } from '../../packets/names/transport.js';
import { onAbort, sleep } from '../../support/abort.js';
import { setNewest } from '../../support/newest.js';
import { addressNear, hasAddress, sourceFor } from '../../system/routing.js';
import type { Identity } from '../../wire/identity.js';
import { questionFrame } from '../../wire/requests.js';
import type { Arrival, Wire } from '../../wire/wire.js';
import { bindUdp, encodeQuery, MDNS_PORT, SERVICE_TYPES } from '../names/index.js';
import type { ScanCall } from '../scan/index.js';
import type { Hear, Prober } from './prober.js';

/** Some ESP32 boards answer only the fifth of requests that are this close together. */
const BURST = { requests: 5, gapMs: 50 };
/** A phone may take 700 ms to wake. */
const ANSWER_MS = 1000;
const MAX_AWAITED = 4096;
const MAC_BYTES = 6;
/** A firewall remembers a UDP flow for 30 s or more. Each flow takes an entry in the kernel's neighbour table. */
const FLOWS = { most: 128, renewMs: 20_000 };
/** A device that is probing an address takes our probe for it as a conflict (RFC 5227 section 2.1.1). */
const PROBING_MS = 10_000;

type Ends = { source: Ip; destination: Ip };

const question = (identity: Identity, target: Ip, to?: Mac): Uint8Array =>
  questionFrame(identity, { target, source: sourceFor(identity.interface, target, null), vlan: null, to });

/** An ARP probe, or the solicitation of duplicate address detection. */
const probe = (identity: Identity, target: Ip, to?: Mac): Uint8Array =>
  questionFrame(identity, { target, source: null, vlan: null, to });

/** An IP packet to one MAC. A TTL of 1 keeps a proxy from passing it on. */
function packet(identity: Identity, mac: Mac, destination: Ip, protocol: number, encode: (ends: Ends) => Uint8Array) {
  const source = sourceFor(identity.interface, destination, null);
  if (source === null || source === destination) return [];
  const payload = encodeDatagram({ source, destination, protocol, payload: encode({ source, destination }), ttl: 1 });
  const etherType = EtherType[`ipv${familyOf(destination)}`];
  return [encodeEthernet({ destination: mac, source: identity.mac, etherType, payload })];
}

/** An mDNS query wakes a sleeping phone. */
const mdnsQuery = (identity: Identity, mac: Mac, ip: Ip, port: number): Uint8Array[] =>
  packet(identity, mac, ip, IP_PROTOCOL.udp, (ends) => encodeUdp(port, MDNS_PORT, encodeQuery([SERVICE_TYPES]), ends));

/** An echo request whose payload is the MAC that it is sent to, so that the reply shows which card was asked. */
function echo(identity: Identity, mac: Mac, ip: Ip, id: number): Uint8Array[] {
  const payload = new Uint8Array(MAC_BYTES);
  write48(payload, 0, mac);
  return packet(identity, mac, ip, ICMP_PROTOCOL[familyOf(ip)], (ends) =>
    encodeEcho({ reply: false, id, seq: 1, payload }, ends),
  );
}

/** Listens and asks on a wire, until the signal aborts. Its frames go to the device's MAC, whatever the OS believes. */
export async function probeByFrames(
  { signal, onRealNetwork }: ScanCall,
  wire: Wire,
  hear: Hear,
  fail: (error: unknown) => void,
  unsent: (error: unknown) => void,
): Promise<Prober> {
  const id = nextEchoId();
  const queried = new Map<Ip, Mac>();
  /** When another host last probed for each address. */
  const probedMs = new Map<string, number>();
  /** For each MAC that an echo was sent to, the MAC that replied. */
  const repliers = new Map<string, Mac>();
  let flows = { ips: new Set<Ip>(), untilMs: 0 };
  // A link delivers no UDP, so answers to the query come to a socket.
  const socket = onRealNetwork ? await bindUdp(4, signal) : null;
  signal.throwIfAborted();
  const port = socket?.address().port ?? MDNS_PORT;
  socket?.setTTL(1);
  socket?.on('message', (_, sender) => {
    const ip = parseIpv4(sender.address) ?? 0;
    const mac = queried.get(ip);
    if (sender.port !== MDNS_PORT || mac === undefined) return;
    queried.delete(ip);
    hear(mac, ip, 'traffic');
  });

  function arrival({ layers: { ethernet, arp, ip, icmp, echo: reply }, claim, vlan }: Arrival): void {
    // A tagged frame is of another network, where the same MAC has other addresses.
    if (vlan !== null) return;
    if (arp?.senderIp === 0) setNewest(probedMs, MAX_AWAITED, `${arp.targetIp}`, wire.clock.now());
    if (claim) hear(claim.mac, claim.ip, claim.answer ? 'answer' : 'claim');
    else if (ethernet && ip && icmp?.checksumOk) {
      if (reply?.reply && reply.id === id && reply.payload.length >= MAC_BYTES)
        setNewest(repliers, MAX_AWAITED, `${read48(reply.payload, 0)}`, ethernet.source);
      hear(ethernet.source, ip.source, 'traffic');
    }
  }

  /** A host ignores a request from its own address, and may ignore one from outside its subnet. It answers a probe. */
  function questions(identity: Identity, ip: Ip, mac: Mac): Uint8Array[] {
    const isOwn = hasAddress(identity.interface, ip);
    const isForeign = typeof ip === 'number' && addressNear(identity.interface, ip) === null;
    const mayProbe = wire.clock.now() - (probedMs.get(`${ip}`) ?? -Infinity) >= PROBING_MS;
    return [
      ...(isOwn ? [] : [question(identity, ip, mac)]),
      ...(isOwn || (isForeign && mayProbe) ? [probe(identity, ip, mac)] : []),
    ];
  }

  function send(build: (identity: Identity) => Uint8Array[]): void {
    const identity = wire.identity();
    // Another tick will ask again.
    wire.send({ frames: build(identity), identity, sent() {}, outdated() {} });
  }

  /**
   * The query leaves as a frame, which a firewall such as Windows' does not see, so it would drop the reply. An empty
   * datagram from the socket shows it the flow. The query itself cannot go that way: another MAC might answer it.
   */
  function openFlow(ip: Ip): void {
    if (wire.clock.now() >= flows.untilMs) flows = { ips: new Set(), untilMs: wire.clock.now() + FLOWS.renewMs };
    if (flows.ips.has(ip) || flows.ips.size >= FLOWS.most || addressNear(wire.identity().interface, ip) === null)
      return;
    flows.ips.add(ip);
    socket?.send('', MDNS_PORT, formatIp(ip), (error) => {
      const fault = sendFault(ip, error);
      if (fault && !signal.aborted) unsent(fault);
    });
  }

  async function insistOn(mac: Mac, ip: Ip): Promise<void> {
    if (queried.size >= MAX_AWAITED) queried.clear();
    if (typeof ip === 'number') {
      queried.set(ip, mac);
      openFlow(ip);
    }
    // The broadcast is for a device that takes no unicast request, and finds whoever stands in for it.
    send((identity) => [
      ...mdnsQuery(identity, mac, ip, port),
      ...echo(identity, mac, ip, id),
      ...(hasAddress(identity.interface, ip) ? [] : [question(identity, ip)]),
    ]);
    for (let sent = 1; sent < BURST.requests; sent++) {
      await sleep(wire.clock, BURST.gapMs, signal);
      send((identity) => questions(identity, ip, mac));
    }
  }

  onAbort(signal, wire.listen('all', { arrival, fail }));
  // Whoever already has our address would not say so unasked. RFC 5227 section 2.1 allows this when a link comes up.
  send((identity) =>
    identity.interface.addresses.flatMap(({ ip }) => (typeof ip === 'number' ? probe(identity, ip) : [])),
  );
  return {
    answerMs: ANSWER_MS,
    overhears: true,
    found: (mac, ip) => hear(mac, ip, 'swept'),
    ask(mac, ip, insist) {
      send((identity) => questions(identity, ip, mac));
      if (insist) insistOn(mac, ip).catch(fail);
    },
    echo: (mac, ip) => send((identity) => echo(identity, mac, ip, id)),
    repliesFor: (mac, other) => repliers.get(`${other}`) === mac,
    isOwn: (ip) => hasAddress(wire.identity().interface, ip),
    ownMac: wire.identity().mac,
    hasVerdict: () => true,
  };
}
