import type { Link } from '../../capture/link.js';
import type { Warn } from '../../capture/warnings.js';
import { abortable, sleep } from '../../support/abort.js';
import type { Clock } from '../../support/clock.js';
import { hasCode, messageOf } from '../../support/errors.js';

const FIRST_RETRY_MS = 50;
const MAX_RETRY_MS = 500;

export interface Listening {
  name(): string;
  /** Throws LINK_DOWN or UNKNOWN_INTERFACE while the interface is away. */
  open(): Promise<Link>;
  frame(bytes: Uint8Array, timeMs: number): void;
  warn: Warn;
  clock: Clock;
}

/** Receives from one interface, and opens it again each time that it comes back. It never sends. */
export class LastingListener {
  readonly #listening: Listening;
  #link: Link | null = null;
  #linkDrops = 0;
  #unreportedDrops = 0;

  constructor(listening: Listening) {
    this.#listening = listening;
  }

  /** A failure here is final: only an interface that has worked is waited for. */
  async open(): Promise<void> {
    this.#link = await this.#listening.open();
    this.#linkDrops = 0;
  }

  /** Rejects with the signal's reason, or with a failure other than the link going down. */
  async run(signal: AbortSignal): Promise<never> {
    const { name, frame, warn } = this.#listening;
    for (;;) {
      const error = await abortable<unknown>(signal, (failed) => {
        const guarded: typeof frame = (bytes, timeMs) => {
          try {
            frame(bytes, timeMs);
          } catch (fault) {
            failed(fault);
          }
        };
        return void this.#link?.receive({ frame: guarded, error: failed });
      });
      if (!hasCode(error, 'LINK_DOWN')) throw error;
      await this.close();
      warn('link-down', null, `${messageOf(error)}; waiting for it to come back`);
      await this.#reopen(signal);
      warn('link-up', null, `Interface ${name()} is back`);
    }
  }

  async #reopen(signal: AbortSignal): Promise<void> {
    for (let delayMs = FIRST_RETRY_MS; this.#link === null; delayMs = Math.min(MAX_RETRY_MS, 2 * delayMs)) {
      await sleep(this.#listening.clock, delayMs, signal);
      await this.open().catch((error) => {
        if (!hasCode(error, 'LINK_DOWN', 'UNKNOWN_INTERFACE')) throw error;
      });
    }
  }

  /** Frames that the OS has dropped since the last call. */
  takeDrops(): number {
    const total = this.#link?.drops?.() ?? this.#linkDrops;
    const drops = this.#unreportedDrops + total - this.#linkDrops;
    this.#linkDrops = total;
    this.#unreportedDrops = 0;
    return drops;
  }

  async close(): Promise<void> {
    this.#unreportedDrops = this.takeDrops();
    const link = this.#link;
    this.#link = null;
    await link?.close();
  }
}
