import type { Link } from '../capture/link.js';
import { type Claim, claimOf } from '../packets/claim.js';
import { vlanOf } from '../packets/ethernet.js';
import { isFragment, Reassembler } from '../packets/fragments.js';
import { decodeAboveIp, decodeFrame, type Layers } from '../packets/frame.js';
import { type Ip, type IpKey, ipKey } from '../packets/ip.js';
import { isUnicastMac } from '../packets/mac.js';
import { NdpType } from '../packets/ndp.js';
import { abortable, sleep } from '../support/abort.js';
import type { Cancel, Clock } from '../support/clock.js';
import { linkDown } from '../support/errors.js';
import type { Identity } from './identity.js';
import { outboxFor, type Parcel } from './outbox.js';

/** A frame that another host sent. Its payloads are valid only during the call. */
export interface Arrival {
  layers: Layers;
  claim: Claim | null;
  vlan: number | null;
  timeMs: number;
}

export interface Listener {
  arrival(arrival: Arrival): void;
  /** The wire has failed or closed, and nothing more will come; or `arrival` has thrown. */
  fail(error: unknown): void;
}

/** Claims to one address, echoes and errors with one identifier, or everything. */
export type Topic = { claim: Ip } | { echoId: number } | 'all';

/** An error in a listener ends its own call. Thrown on from here, it would end the whole program. */
function hand(listener: Listener, arrival: Arrival): void {
  try {
    listener.arrival(arrival);
  } catch (error) {
    listener.fail(error);
  }
}

/** The one reader of a link. It decodes each frame once and hands it to whoever waits for it. */
export class Wire {
  readonly clock: Clock;
  /** Frames that were malformed and skipped. */
  malformed = 0;
  readonly outbox: ReturnType<typeof outboxFor>;
  readonly #link: Link;
  readonly #byClaim = new Map<IpKey, Set<Listener>>();
  readonly #byEchoId = new Map<IpKey, Set<Listener>>();
  readonly #all = new Set<Listener>();
  readonly #follow: () => Identity | null;
  #identity: Identity;
  #received = 0;
  #lastArrivalMs = -Infinity;
  #reassembler: Reassembler | undefined;
  #failure: { error: unknown; closed: Promise<void> } | null = null;

  constructor(link: Link, identity: Identity, follow: () => Identity | null, clock: Clock) {
    this.#identity = identity;
    this.#follow = follow;
    this.clock = clock;
    this.#link = link;
    const fail = (error: unknown): void => void this.close(error);
    this.outbox = outboxFor(link, () => this.identity(), clock, fail);
    link.receive({ frame: this.#dispatch.bind(this), error: fail });
  }

  get closed(): boolean {
    return this.#failure !== null;
  }

  /** As the OS has it now. If the device is gone the wire fails, and sends nothing more. */
  identity(): Identity {
    const identity = this.#follow();
    if (identity) this.#identity = identity;
    else void this.close(linkDown(this.#identity.interface.name, 'is gone'));
    return this.#identity;
  }

  /** Throws if the wire has already failed. */
  listen(topic: Topic, listener: Listener): Cancel {
    if (this.#failure) throw this.#failure.error;
    if (topic === 'all') {
      this.#all.add(listener);
      return () => this.#all.delete(listener);
    }
    const [table, key] = 'claim' in topic ? [this.#byClaim, ipKey(topic.claim)] : [this.#byEchoId, topic.echoId];
    const listeners = table.get(key) ?? new Set();
    table.set(key, listeners.add(listener));
    return () => {
      if (listeners.delete(listener) && listeners.size === 0) table.delete(key);
    };
  }

  /** Queues frames; `sent` may be called at once. A failure goes to the listeners, so listen first. */
  send(parcel: Parcel): Cancel {
    return this.outbox.add(parcel);
  }

  /** Resolves with the time of sending once the frames have gone. They are built again if the identity changes first. */
  async sendAll(
    build: (identity: Identity) => readonly Uint8Array[],
    signal: AbortSignal,
    { expendable, sent: onSent }: Partial<Pick<Parcel, 'expendable' | 'sent'>> = {},
  ): Promise<number> {
    for (;;) {
      const identity = this.identity();
      const frames = build(identity);
      if (frames.length === 0) return this.clock.now();
      const sentMs = await abortable<number | null>(signal, (settle, fail) => {
        const stopListening = this.listen('all', { arrival() {}, fail });
        const sent = (timeMs: number, left: number): void => {
          onSent?.(timeMs, left);
          if (left === 0) settle(timeMs);
        };
        const cancel = this.send({ frames, identity, expendable, sent, refused: fail, outdated: () => settle(null) });
        return () => {
          stopListening();
          cancel();
        };
      });
      if (sentMs !== null) return sentMs;
    }
  }

  /** Resolves once every frame that had arrived by now has been handed on. */
  async catchUp(signal: AbortSignal): Promise<void> {
    const nowMs = this.clock.now();
    for (let seen = -1; seen !== this.#received && this.#lastArrivalMs <= nowMs; ) {
      seen = this.#received;
      await sleep(this.clock, 0, signal);
    }
  }

  drops(): number {
    return this.#link.drops?.() ?? 0;
  }

  #dispatch(bytes: Uint8Array, timeMs: number, outgoing?: boolean): void {
    this.outbox.noteReceived();
    this.#received++;
    this.#lastArrivalMs = timeMs;
    let layers = decodeFrame(bytes);
    const { ethernet, ip } = layers;
    if (layers.fault !== null || (ip?.version === 4 && !ip.checksumOk)) {
      this.malformed++;
      return;
    }
    // What this machine sends is no answer, whether it came from us or from the kernel.
    if (ethernet === null || (outgoing ?? this.#looksOutgoing(layers))) return;
    // No device sends from a group address (IEEE 802.3 section 3.2.3).
    if (!isUnicastMac(ethernet.source)) return;
    if (ip && isFragment(ip)) {
      this.#reassembler ??= new Reassembler();
      const whole = this.#byEchoId.size > 0 && this.#reassembler.add(ip, timeMs);
      if (!whole) return;
      layers = decodeAboveIp(whole, ethernet);
    }
    const claim = claimOf(layers);
    const arrival = { layers, claim, vlan: vlanOf(ethernet.vlans), timeMs };
    const echo = layers.echo ?? layers.icmpError?.quotedEcho;
    const listeners = claim ? this.#byClaim.get(ipKey(claim.ip)) : echo && this.#byEchoId.get(echo.id);
    if (listeners) for (const listener of listeners) hand(listener, arrival);
    for (const listener of this.#all) hand(listener, arrival);
  }

  /** For a link that does not tell the direction. Another host may have our MAC, as ipvlan siblings do. */
  #looksOutgoing({ ethernet, ndp }: Layers): boolean {
    const identity = this.#identity;
    if (ethernet?.source !== identity.mac || ethernet.destination === identity.mac) return false;
    const advertised = ndp?.type === NdpType.neighborAdvertisement && !ndp.solicited ? ndp.target : null;
    return advertised === null || identity.holds(advertised);
  }

  /** Fails everyone who still waits with `error`. */
  close(error: unknown): Promise<void> {
    if (this.#failure) return this.#failure.closed;
    this.outbox.close();
    this.#failure = { error, closed: this.#link.close() };
    for (const listeners of [this.#all, ...this.#byClaim.values(), ...this.#byEchoId.values()]) {
      for (const listener of listeners) listener.fail(error);
    }
    return this.#failure.closed;
  }
}
