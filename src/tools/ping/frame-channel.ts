import { nextEchoId } from '../../methods/echo/message.js';
import { EtherType, encodeEthernet } from '../../packets/ethernet.js';
import { encodeFragments } from '../../packets/fragments.js';
import { encodeEcho, ICMP_PROTOCOL } from '../../packets/icmp.js';
import { familyOf, type Ip } from '../../packets/ip.js';
import type { Mac } from '../../packets/mac.js';
import type { Cancel } from '../../support/clock.js';
import { sourceFor } from '../../system/routing.js';
import type { Arrival, Wire } from '../../wire/wire.js';
import type { Channel, ChannelSink, Destination, EchoSettings, OutgoingEcho } from './channel.js';
import { FrameHop } from './frame-hop.js';

let lastPacketId = Math.floor(Math.random() * 0x10000);

/** Echoes in whole frames on one interface. */
export class FrameChannel<Echo extends OutgoingEcho> implements Channel<Echo> {
  readonly method = 'wire';
  readonly #wire: Wire;
  readonly #settings: EchoSettings;
  readonly #sink: ChannelSink<Echo>;
  readonly #id = nextEchoId();
  readonly #hops = new Map<Ip, FrameHop<Echo>>();
  readonly #sources = new Set<Ip | null>();
  readonly #unsent = new Set<{ cancel?: Cancel }>();
  readonly #onClose: Cancel[];
  #released: Echo[] = [];
  #cancelRelease: Cancel | undefined;

  constructor(wire: Wire, settings: EchoSettings, sink: ChannelSink<Echo>, release: Cancel = () => {}) {
    this.#wire = wire;
    this.#settings = settings;
    this.#sink = sink;
    const onClaim = ({ claim, vlan }: Arrival): void => {
      if (claim && vlan === null) this.#hops.get(claim.ip)?.claim(claim.mac);
    };
    this.#onClose = [
      release,
      wire.listen({ echoId: this.#id }, { arrival: (arrival) => this.#onIcmp(arrival), fail: sink.fail }),
      wire.listen('all', { arrival: onClaim, fail: sink.fail }),
    ];
  }

  hopTo({ ip, path }: Destination): FrameHop<Echo> {
    const target = path.gateway ?? ip;
    let hop = this.#hops.get(target);
    if (!hop) {
      const source = path.gateway === null ? path.source : sourceFor(path.interface, target, null);
      const release = (echoes: Echo[]): void => this.#release(echoes);
      hop = new FrameHop(this.#wire, { target, source, vlan: null }, this.#settings.timeoutMs, this.#sink, release);
      this.#hops.set(target, hop);
    }
    this.#sources.add(path.source);
    return hop;
  }

  /** Gathers the echoes of hops that answered in one turn into one batch. */
  #release(echoes: Echo[]): void {
    if (this.#released.length === 0)
      this.#cancelRelease = this.#wire.clock.after(0, () => this.send(this.#released.splice(0)));
    for (const echo of echoes) this.#released.push(echo);
  }

  send(echoes: readonly Echo[]): void {
    const ready: Echo[] = [];
    const frames: Uint8Array[] = [];
    /** For each echo, how many frames must have gone before it has. */
    const ends: number[] = [];
    for (const echo of echoes) {
      const hop = this.#hops.get(echo.destination.path.gateway ?? echo.destination.ip);
      if (typeof hop?.mac !== 'number') hop?.hold(echo);
      else {
        ready.push(echo);
        ends.push(frames.push(...this.#framesFor(echo, hop.mac)));
      }
    }
    if (ready.length === 0) return;
    const parcel: { cancel?: Cancel } = {};
    let reported = 0;
    this.#unsent.add(parcel);
    parcel.cancel = this.#wire.send(frames, (timeMs, left) => {
      const from = reported;
      while ((ends[reported] ?? Infinity) <= frames.length - left) reported++;
      if (left === 0) this.#unsent.delete(parcel);
      this.#sink.sent(ready.slice(from, reported), timeMs);
    });
  }

  #framesFor({ destination: { ip, path, mtu }, seq, payload }: Echo, hopMac: Mac): Uint8Array[] {
    const { ttl, dontFragment } = this.#settings;
    const source = path.source ?? ip;
    const family = familyOf(ip);
    const icmp = encodeEcho({ reply: false, id: this.#id, seq, payload }, { source, destination: ip });
    lastPacketId = (lastPacketId % 0xffff) + 1;
    const protocol = ICMP_PROTOCOL[family];
    const datagram = { source, destination: ip, protocol, payload: icmp, ttl, id: lastPacketId, dontFragment };
    const etherType = family === 4 ? EtherType.ipv4 : EtherType.ipv6;
    return encodeFragments(datagram, mtu).map((packet) =>
      encodeEthernet({ destination: hopMac, source: this.#wire.mac, etherType, payload: packet }),
    );
  }

  #onIcmp({ layers: { ethernet, ip, icmp, echo, icmpError }, vlan, timeMs }: Arrival): void {
    if (!ethernet || !ip || !icmp || vlan !== null || !this.#sources.has(ip.destination)) return;
    const { checksumOk } = icmp;
    if (echo?.reply) {
      this.#sink.reply(
        { from: ip.source, seq: echo.seq, payload: echo.payload, ttl: ip.ttl, checksumOk, timeMs },
        ethernet.source,
      );
    } else if (icmpError?.quoted && icmpError.quotedEcho?.reply === false && checksumOk) {
      const { reason, mtu, quoted, quotedEcho } = icmpError;
      this.#sink.error(
        { target: quoted.destination, seq: quotedEcho.seq, from: ip.source, reason, mtu },
        quotedEcho.payload,
      );
    }
  }

  close(): void {
    this.#cancelRelease?.();
    for (const stop of this.#onClose) stop();
    for (const { cancel } of this.#unsent) cancel?.();
    for (const hop of this.#hops.values()) hop.close();
  }
}
