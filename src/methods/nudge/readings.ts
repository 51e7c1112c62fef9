import type { Ip } from '../../packets/ip.js';
import { unlessAborted } from '../../support/abort.js';
import type { Clock } from '../../support/clock.js';
import { OS_FAMILY } from '../../system/os.js';
import type { System } from '../../system/system.js';
import type { Neighbor, NetworkInterface } from '../../system/types.js';

// On macOS and the BSDs, each reading of the neighbour table is a child process.
const COSTLY = OS_FAMILY === 'bsd';
/** For a quick host, a slow one, and one that answers the kernel's second request. */
const READ_AT_MS = [50, 250, 1250] as const;
/** Shorter than the five seconds for which an entry in use waits to be confirmed. */
const LATER_GAP_MS = 2000;
/** More nudges than this take their readings together, one each beat. */
const CROWD = 4;
const BEAT_MS = 200;

interface Crowd {
  size: number;
  beat?: Promise<void>;
}

const crowds = new WeakMap<System, Crowd>();

/** When one nudge looks at its entry. */
export class Readings {
  readonly #system: System;
  readonly #clock: Clock;
  readonly #crowd: Crowd;
  #dueMs: number = READ_AT_MS[0];
  #answered = false;

  constructor(system: System, clock: Clock) {
    this.#system = system;
    this.#clock = clock;
    this.#crowd = crowds.get(system) ?? { size: 0 };
    crowds.set(system, this.#crowd);
    this.#crowd.size++;
  }

  /** Whether a reading is due, as it is at once when the host has answered. */
  takeTurn(elapsedMs: number, answered: boolean): boolean {
    if (COSTLY && elapsedMs < this.#dueMs && answered === this.#answered) return false;
    this.#answered = answered;
    this.#dueMs = READ_AT_MS.find((dueMs) => dueMs > elapsedMs) ?? elapsedMs + LATER_GAP_MS;
    return true;
  }

  async read(ip: Ip, iface: NetworkInterface, signal: AbortSignal): Promise<Neighbor | null> {
    const crowd = this.#crowd;
    if (COSTLY && crowd.size > CROWD) {
      crowd.beat ??= new Promise<void>((resolve) => this.#clock.after(BEAT_MS, resolve)).then(
        () => (crowd.beat = undefined),
      );
      await unlessAborted(signal, crowd.beat);
    }
    return this.#system.neighbor(ip, iface);
  }

  close(): void {
    this.#crowd.size--;
  }
}
