import type { Mac } from '../../packets/mac.js';
import type { Cancel } from '../../support/clock.js';
import type { Question } from '../../wire/requests.js';
import { type Resolved, startResolving } from '../../wire/resolve.js';
import type { Wire } from '../../wire/wire.js';
import { type ChannelSink, type EchoSettings, type Hop, RECHECK_MS } from './channel.js';

/** A next hop that we resolve ourselves. Echoes wait here until it has answered. */
export class FrameHop<Echo> implements Hop {
  mac: Mac | null = null;
  readonly #wire: Wire;
  readonly #question: Question;
  readonly #settings: EchoSettings;
  readonly #sink: ChannelSink<Echo>;
  #waiting: Echo[] = [];
  #askedMs = -Infinity;
  #stop: Cancel | null = null;

  constructor(wire: Wire, question: Question, settings: EchoSettings, sink: ChannelSink<Echo>) {
    this.#wire = wire;
    this.#question = question;
    this.#settings = settings;
    this.#sink = sink;
  }

  hold(echo: Echo): void {
    this.#waiting.push(echo);
    if (!this.#stop) this.#ask();
  }

  /** Takes the hop's own word for its MAC, whether or not we asked. */
  claim(mac: Mac): void {
    const previous = this.mac;
    if (mac === previous) return;
    this.mac = mac;
    this.#sink.learned(this.#question.target, mac, previous);
    if (this.#waiting.length > 0) this.#sink.returned(this.#waiting.splice(0));
  }

  /** A reply from another MAC may only have come by way of a router, so it is a reason to ask and no more. */
  noteReply(source: Mac | null): undefined {
    if (source !== this.mac) this.noteSilence();
  }

  noteSilence(): undefined {
    if (this.mac !== null && !this.#stop && this.#wire.clock.now() - this.#askedMs >= RECHECK_MS) this.#ask();
  }

  #ask(): void {
    if (this.#wire.closed) return;
    this.#askedMs = this.#wire.clock.now();
    const due = this.#waiting.length;
    const { timeoutMs, hopRetries } = this.#settings;
    const patience = { timeoutMs, retries: this.mac === null ? hopRetries : 0 };
    const settle = (resolved: Resolved | null): void => {
      this.#stop = null;
      if (resolved) this.claim(resolved.mac);
      if (this.#waiting.length === 0) return;
      // Echoes that joined during this wait get a wait of their own.
      const expired = this.#waiting.splice(0, due);
      if (this.#waiting.length > 0) this.#ask();
      this.#sink.unresolved(expired);
    };
    this.#stop = startResolving(this.#wire, this.#question, patience, settle, this.#sink.fail);
  }

  close(): void {
    this.#stop?.();
  }
}
