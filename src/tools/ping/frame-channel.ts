import { nextEchoId } from '../../methods/echo/message.js';
import { type Ip, ipKey } from '../../packets/ip.js';
import { IpMap } from '../../packets/ip-map.js';
import { BROADCAST_MAC, type Mac } from '../../packets/mac.js';
import { multicastMac } from '../../packets/ndp.js';
import type { Cancel } from '../../support/clock.js';
import { sourceFor } from '../../system/routing.js';
import type { Identity } from '../../wire/identity.js';
import { repeatQuestions } from '../../wire/resolve.js';
import type { Arrival, Wire } from '../../wire/wire.js';
import {
  type Channel,
  type ChannelSink,
  type EchoSettings,
  MAX_HELD_BYTES,
  type OutgoingEcho,
  type Routing,
} from './channel.js';
import { EchoFrames } from './echo-frames.js';
import { FrameHop, type HopContext } from './frame-hop.js';
import { RecentHops } from './recent-hops.js';

const TRIAL_MS = 50;

/** RFC 2464 section 7, and RFC 1112 section 6.4. */
function groupMac(ip: Ip): Mac {
  if (typeof ip === 'bigint') return multicastMac(ip);
  return ip >>> 28 === 14 ? 0x0100_5e00_0000 + (ip & 0x7f_ffff) : BROADCAST_MAC;
}

/** Echoes in whole frames on one interface. */
export class FrameChannel<Echo extends OutgoingEcho> implements Channel<Echo> {
  readonly method = 'wire';
  readonly #wire: Wire;
  readonly #settings: EchoSettings;
  readonly #sink: ChannelSink<Echo>;
  readonly id = nextEchoId();
  readonly #echoFrames: EchoFrames;
  readonly #hops = new IpMap<FrameHop<Echo>>();
  readonly #unsent = new Set<{ cancel?: Cancel }>();
  readonly #asking = new Map<FrameHop<Echo>[], Cancel>();
  readonly #onClose: Cancel[];
  readonly #hopContext: HopContext<Echo>;
  /** Hops that were addressed by a remembered MAC, and are asked for unless a reply comes first. */
  readonly #onTrial: FrameHop<Echo>[] = [];
  #cancelTrial: Cancel | undefined;
  #identity: Identity;
  #unsentBytes = 0;

  constructor(wire: Wire, settings: EchoSettings, sink: ChannelSink<Echo>) {
    this.#wire = wire;
    this.#settings = settings;
    this.#sink = sink;
    this.#echoFrames = new EchoFrames(settings, this.id);
    this.#identity = wire.identity();
    const recent = RecentHops.of(this.#identity);
    this.#hopContext = { clock: wire.clock, sink, recent, reachable: undefined, ask: (hops) => this.#ask(hops) };
    const onClaim = ({ claim, vlan }: Arrival): void => {
      if (claim && vlan === null) this.#hops.get(ipKey(claim.ip))?.claim(claim.mac);
    };
    this.#onClose = [
      wire.listen({ echoId: this.id }, { arrival: (arrival) => this.#onIcmp(arrival), fail: sink.fail }),
      wire.listen('all', { arrival: onClaim, fail: sink.fail }),
    ];
  }

  get congested(): boolean {
    return this.#unsentBytes > MAX_HELD_BYTES;
  }

  hopTo(ip: Ip, { path, group }: Routing): FrameHop<Echo> {
    const target = path.gateway ?? ip;
    let hop = this.#hops.get(ipKey(target));
    if (!hop) {
      const source = path.gateway === null ? path.source : sourceFor(path.interface, target, null);
      hop = new FrameHop(this.#hopContext, target, source);
      if (!group) this.#hops.set(ipKey(target), hop);
    }
    return hop;
  }

  /** The kernel would send to these without asking. Like any remembered MAC, each is on trial until a reply comes from it. */
  remember(reachable: RecentHops | undefined): void {
    this.#hopContext.reachable = reachable;
  }

  send(echoes: readonly Echo[]): void {
    const identity = this.#wire.identity();
    this.#identity = identity;
    const nowMs = this.#wire.clock.now();
    const ready: Echo[] = [];
    const outdated: Echo[] = [];
    const unknown = new Set<FrameHop<Echo>>();
    const frames: Uint8Array[] = [];
    /** For each echo, how many frames must have gone before it has. */
    const ends: number[] = [];
    for (const echo of echoes) {
      const { path, group } = echo.leg;
      if (path.source === null || !identity.holds(path.source)) {
        outdated.push(echo);
        continue;
      }
      const hop = echo.hop as FrameHop<Echo>;
      const hopMac = group ? groupMac(echo.ip) : hop.address(echo, nowMs);
      if (hopMac === null) {
        if (hop.inDoubt) unknown.add(hop);
        continue;
      }
      if (!group && hop.mac === null) this.#onTrial.push(hop);
      ready.push(echo);
      this.#echoFrames.addTo(frames, echo, path.source, identity.mac, hopMac);
      ends.push(frames.length);
    }
    this.#endTrialsSoon();
    this.#ask([...unknown]);
    if (ready.length > 0) this.#post(ready, frames, ends, identity);
    if (outdated.length > 0) this.#sink.returned(outdated, true);
  }

  #endTrialsSoon(): void {
    if (this.#onTrial.length === 0) return;
    const { clock } = this.#wire;
    this.#cancelTrial ??= clock.after(Math.min(TRIAL_MS, this.#settings.timeoutMs / 4), () => {
      // One more turn reads the replies to the latest of them.
      const tried = this.#onTrial.length;
      this.#cancelTrial = clock.after(0, () => this.#endTrials(tried));
    });
  }

  #endTrials(count: number): void {
    this.#cancelTrial = undefined;
    const hops = this.#onTrial.splice(0, count);
    this.#endTrialsSoon();
    this.#ask(hops.filter(({ inDoubt }) => inDoubt));
  }

  /** A MAC that is only being checked again gets one request. */
  #ask(hops: FrameHop<Echo>[]): void {
    const wire = this.#wire;
    if (hops.length === 0 || wire.closed) return;
    const { timeoutMs, hopRetries } = this.#settings;
    const retries = hops[0]?.mac === null ? hopRetries : 0;
    const nowMs = wire.clock.now();
    for (const hop of hops) hop.noteAsked(hops, nowMs);
    const open = (): FrameHop<Echo>[] => hops.filter(({ askedWith }) => askedWith === hops);
    const over = (): void => {
      this.#asking.delete(hops);
      const again: FrameHop<Echo>[] = [];
      for (const hop of open()) if (hop.noteUnanswered()) again.push(hop);
      this.#ask(again);
    };
    this.#asking.set(hops, repeatQuestions(wire, { timeoutMs, retries }, { open, over }));
  }

  #post(echoes: Echo[], frames: Uint8Array[], ends: number[], identity: Identity): void {
    const parcel: { cancel?: Cancel } = {};
    const bytes = echoes.length * this.#settings.payloads.size;
    let reported = 0;
    const forget = (): void => {
      this.#unsent.delete(parcel);
      this.#unsentBytes -= bytes;
    };
    const sent = (timeMs: number, left: number): void => {
      const from = reported;
      while ((ends[reported] ?? Infinity) <= frames.length - left) reported++;
      if (left === 0) forget();
      this.#sink.sent(echoes.slice(from, reported), timeMs);
    };
    const outdated = (): void => {
      forget();
      this.#sink.returned(echoes.slice(reported));
    };
    this.#unsent.add(parcel);
    this.#unsentBytes += bytes;
    parcel.cancel = this.#wire.send({ frames, identity, sent, outdated, expendable: true });
  }

  /** Takes what must be undone with the channel. */
  onClose(cleanUp: Cancel): void {
    this.#onClose.push(cleanUp);
  }

  #onIcmp({ layers: { ethernet, ip, icmp, echo, icmpError }, vlan, timeMs }: Arrival): void {
    if (!ethernet || !ip || !icmp || vlan !== null || !this.#identity.holds(ip.destination)) return;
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
    this.#cancelTrial?.();
    for (const stop of this.#onClose) stop();
    for (const { cancel } of this.#unsent) cancel?.();
    for (const [hops, stop] of this.#asking) {
      stop();
      for (const hop of hops) hop.stopAsking();
    }
  }
}
