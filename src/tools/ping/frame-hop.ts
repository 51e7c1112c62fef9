import type { Ip } from '../../packets/ip.js';
import type { Mac } from '../../packets/mac.js';
import type { Cancel } from '../../support/clock.js';
import { type Resolved, startResolving } from '../../wire/resolve.js';
import type { Wire } from '../../wire/wire.js';
import { type ChannelSink, type EchoSettings, type Hop, RECHECK_MS } from './channel.js';
import type { RecentHops } from './recent-hops.js';

/** What the hops of one channel share. */
export interface HopContext<Echo> {
  wire: Wire;
  settings: EchoSettings;
  sink: ChannelSink<Echo>;
  recent: RecentHops;
}

/** A next hop that we resolve ourselves. Echoes wait here until it has answered. */
export class FrameHop<Echo> implements Hop {
  /** Confirmed during this run. */
  mac: Mac | null = null;
  readonly #context: HopContext<Echo>;
  readonly #ip: Ip;
  readonly #source: Ip | null;
  /** An echo that went to a remembered MAC, until a reply or an answer confirms that. */
  #trial: { mac: Mac; echo: Echo } | null = null;
  #waiting: Echo[] = [];
  #askedMs = -Infinity;
  #stop: Cancel | null = null;

  constructor(context: HopContext<Echo>, ip: Ip, source: Ip | null) {
    this.#context = context;
    this.#ip = ip;
    this.#source = source;
  }

  /** Where an echo goes. If that is not known yet, the hop holds it and gives null. */
  address(echo: Echo, nowMs: number): Mac | null {
    if (this.mac !== null) return this.mac;
    const untried = this.#trial === null && this.#askedMs === -Infinity;
    const mac = untried ? this.#context.recent.find(this.#ip, nowMs) : null;
    if (mac !== null) this.#trial = { mac, echo };
    else {
      this.#waiting.push(echo);
      this.settleDoubt();
    }
    return mac;
  }

  /** Asks for a MAC that nothing has confirmed yet. */
  settleDoubt(): void {
    if (this.mac === null && !this.#stop) this.#ask();
  }

  /** Takes the hop's own word for its MAC, whether or not we asked. */
  claim(mac: Mac): void {
    const previous = this.mac;
    if (mac === previous) return;
    this.mac = mac;
    if (this.#trial && this.#trial.mac !== mac) this.#waiting.unshift(this.#trial.echo);
    this.#trial = null;
    this.#context.sink.learned(this.#ip, mac, previous);
    if (this.#waiting.length > 0) this.#context.sink.returned(this.#waiting.splice(0));
  }

  /** A reply from another MAC may only have come by way of a router, so it is a reason to ask and no more. */
  noteReply(source: Mac | null, timeMs: number): undefined {
    // A reply shows that the echo's MAC was right, whichever way it came back.
    if (this.#trial) this.claim(this.#trial.mac);
    if (source !== null && source === this.mac) this.#context.recent.note(this.#ip, source, timeMs);
    else this.noteSilence();
  }

  noteSilence(): undefined {
    if (this.mac !== null && !this.#stop && this.#context.wire.clock.now() - this.#askedMs >= RECHECK_MS) this.#ask();
  }

  #ask(): void {
    const { wire, settings, sink } = this.#context;
    if (wire.closed) return;
    this.#askedMs = wire.clock.now();
    const due = this.#waiting.length;
    const patience = { timeoutMs: settings.timeoutMs, retries: this.mac === null ? settings.hopRetries : 0 };
    const settle = (resolved: Resolved | null): void => {
      this.#stop = null;
      if (resolved) this.claim(resolved.mac);
      if (this.#waiting.length === 0) return;
      // Echoes that joined during this wait get a wait of their own.
      const expired = this.#waiting.splice(0, due);
      if (this.#waiting.length > 0) this.#ask();
      sink.unresolved(expired);
    };
    this.#stop = startResolving(
      wire,
      { target: this.#ip, source: this.#source, vlan: null },
      patience,
      settle,
      sink.fail,
    );
  }

  close(): void {
    this.#stop?.();
  }
}
