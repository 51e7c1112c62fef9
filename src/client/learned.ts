import type { Ip } from '../packets/ip.js';
import type { Mac } from '../packets/mac.js';
import { Learner } from '../probes/learner/learner.js';
import type { Core } from './core.js';
import { type LearnedNeighbor, neighborsOf } from './neighbor-rows.js';

const MAX_ENTRIES = 65_536;
const MAX_AGE_MS = 10 * 60_000;

/** The client's table of what `arp`, `ping` and `scan` have confirmed. No lookup is ever answered from it. */
export class Learned {
  readonly #core: Core;
  readonly #learner = new Learner(MAX_ENTRIES);

  constructor(core: Core) {
    this.#core = core;
  }

  add(ip: Ip, mac: Mac, interfaceName: string, vlan: number | null): void {
    const timeMs = this.#core.clock.now();
    this.#learner.table.forgetBefore(timeMs - MAX_AGE_MS);
    this.#learner.learn({ ip, mac, answer: true, vlan, interfaceName, timeMs, frameSource: null });
  }

  list(): LearnedNeighbor[] {
    const nowMs = this.#core.clock.now();
    const { table } = this.#learner;
    table.forgetBefore(nowMs - MAX_AGE_MS);
    return [...neighborsOf(this.#core, table, Infinity, Date.now() - nowMs)];
  }
}
