import type { Binding, Host } from './host.js';
import type { Prober } from './prober.js';

const ASKED_IN_TURN = 4;

/**
 * Known devices that are asked to show that we can hear. If none answers, the fault is ours or the switch's, or we are
 * on another network, and silence means nothing.
 */
export class Canaries {
  /** When a known device was last heard. */
  heardTick = -1;
  /** For how many ticks they have been asked in vain. */
  unanswered = 0;
  #last: Binding | null = null;
  #turn: Iterator<Host, undefined> | undefined;

  constructor(private readonly hosts: Map<unknown, Host>) {}

  hear(binding: Binding, tick: number): void {
    this.#last = binding;
    this.heardTick = tick;
    this.unanswered = 0;
  }

  /** Asks the one that was heard last, and if that has failed before, some others in turn. */
  ask(prober: Prober): void {
    const asked = new Set(this.#last?.host.present ? [this.#last] : []);
    const wanted = this.unanswered > 0 || asked.size === 0 ? 1 + ASKED_IN_TURN : 1;
    for (let left = this.hosts.size; left > 0 && asked.size < wanted; left--) {
      const host = this.#next();
      if (host?.present && host.bindings[0]) asked.add(host.bindings[0]);
    }
    for (const { host, ip } of asked) prober.ask(host.mac, ip, false);
    if (asked.size > 0) this.unanswered++;
  }

  #next(): Host | undefined {
    const next = this.#turn?.next().value;
    if (next) return next;
    this.#turn = this.hosts.values();
    return this.#turn.next().value;
  }
}
