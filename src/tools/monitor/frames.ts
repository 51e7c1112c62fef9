import { nextEchoId } from '../../capture/echo-ids.js';
import { NO_BYTES } from '../../packets/bytes.js';
import { EtherType, encodeEthernet } from '../../packets/ethernet.js';
import { encodeDatagram } from '../../packets/fragments.js';
import { encodeEcho, ICMP_PROTOCOL } from '../../packets/icmp.js';
import { familyOf, IP_PROTOCOL, type Ip, parseIpv4 } from '../../packets/ip.js';
import type { Mac } from '../../packets/mac.js';
import { encodeUdp } from '../../packets/names/transport.js';
import { onAbort, sleep } from '../../support/abort.js';
import { sourceFor } from '../../system/routing.js';
import type { Identity } from '../../wire/identity.js';
import { questionFrame } from '../../wire/requests.js';
import type { Arrival, Wire } from '../../wire/wire.js';
import { bindUdp, encodeQuery, MDNS_PORT, SERVICE_TYPES } from '../names/index.js';
import type { Asker, Hear } from './asker.js';

/** Some ESP32 boards answer only the fifth of requests that are this close together. */
const BURST = { requests: 5, gapMs: 50 };
/** A phone may take 700 ms to wake. */
const ANSWER_MS = 1000;
const MAX_AWAITED = 4096;

function question(identity: Identity, target: Ip, to?: Mac): Uint8Array {
  return questionFrame(identity, { target, source: sourceFor(identity.interface, target, null), vlan: null, to });
}

/** An mDNS query, which wakes a sleeping phone, and an echo. A TTL of 1 keeps a proxy from passing them on. */
function knocks(identity: Identity, mac: Mac, destination: Ip, port: number, id: number): Uint8Array[] {
  const source = sourceFor(identity.interface, destination, null);
  if (source === null) return [];
  const family = familyOf(destination);
  const ends = { source, destination };
  return [
    { protocol: IP_PROTOCOL.udp, payload: encodeUdp(port, MDNS_PORT, encodeQuery([SERVICE_TYPES]), ends) },
    { protocol: ICMP_PROTOCOL[family], payload: encodeEcho({ reply: false, id, seq: 1, payload: NO_BYTES }, ends) },
  ].map((message) =>
    encodeEthernet({
      destination: mac,
      source: identity.mac,
      etherType: EtherType[`ipv${family}`],
      payload: encodeDatagram({ ...ends, ...message, ttl: 1 }),
    }),
  );
}

/** Listens and asks on a wire, until the signal aborts. Its frames go to the device's MAC, whatever the OS believes. */
export async function askByFrames(
  { signal, onRealNetwork }: { signal: AbortSignal; onRealNetwork: boolean },
  wire: Wire,
  hear: Hear,
  fail: (error: unknown) => void,
): Promise<Asker> {
  const id = nextEchoId();
  const queried = new Map<Ip, Mac>();
  // A link delivers no UDP, so answers to the query come to a socket.
  const socket = onRealNetwork ? await bindUdp(4, signal) : null;
  signal.throwIfAborted();
  const port = socket?.address().port ?? MDNS_PORT;
  socket?.on('message', (_, sender) => {
    const ip = parseIpv4(sender.address) ?? 0;
    const mac = queried.get(ip);
    if (sender.port !== MDNS_PORT || mac === undefined) return;
    queried.delete(ip);
    hear(mac, ip, 'traffic');
  });

  function arrival({ layers: { ethernet, ip, icmp }, claim, vlan }: Arrival): void {
    // A tagged frame is of another network, where the same MAC has other addresses.
    if (vlan !== null) return;
    if (claim) hear(claim.mac, claim.ip, claim.answer ? 'answer' : 'claim');
    else if (ethernet && ip && icmp?.checksumOk) hear(ethernet.source, ip.source, 'traffic');
  }

  function send(build: (identity: Identity) => Uint8Array[]): void {
    const identity = wire.identity();
    // Another beat will ask again.
    wire.send({ frames: build(identity), identity, sent() {}, outdated() {} });
  }

  async function insistOn(mac: Mac, ip: Ip): Promise<void> {
    if (queried.size >= MAX_AWAITED) queried.clear();
    if (typeof ip === 'number') queried.set(ip, mac);
    // The broadcast is for a device that takes no unicast request, and finds whoever stands in for it.
    send((identity) => [...knocks(identity, mac, ip, port, id), question(identity, ip)]);
    for (let sent = 1; sent < BURST.requests; sent++) {
      await sleep(wire.clock, BURST.gapMs, signal);
      send((identity) => [question(identity, ip, mac)]);
    }
  }

  onAbort(signal, wire.listen('all', { arrival, fail }));
  return {
    answerMs: ANSWER_MS,
    found: (mac, ip) => hear(mac, ip, 'swept'),
    ask(mac, ip, insist) {
      send((identity) => [question(identity, ip, mac)]);
      if (insist) insistOn(mac, ip).catch(fail);
    },
    hasVerdict: () => true,
  };
}
