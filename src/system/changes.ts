import type { Cancel } from '../support/clock.js';
import type { NetworkInterface, Notifications, Source } from './types.js';

/** With a slow read on top, what is known is at most a second old. */
export const REREAD_MS = 750;

/** Follows the OS: by its notifications where it has them, and elsewhere by reading again. */
export class Changes {
  readonly #reread: () => Promise<unknown>;
  #interfaces: NetworkInterface[] = [];
  #notifications: Notifications | null = null;
  #followers = 0;
  #timer: NodeJS.Timeout | undefined;

  constructor(reread: () => Promise<unknown>) {
    this.#reread = reread;
  }

  /** Told of every list that is read, whoever asked for it. */
  note(interfaces: NetworkInterface[], source: Source): void {
    this.#interfaces = interfaces;
    this.#notifications = source.notifications?.() ?? null;
  }

  /** Keeps `interfaces` current until it is cancelled. */
  follow(): Cancel {
    if (this.#notifications) return () => {};
    // When the OS cannot be read, no address is known to be ours.
    const reread = () => this.#reread().catch(() => (this.#interfaces = []));
    if (this.#followers++ === 0) this.#timer = setInterval(reread, REREAD_MS).unref();
    return () => {
      if (--this.#followers === 0) clearInterval(this.#timer);
    };
  }

  /** Never waits, so that it can be asked just before a frame leaves. */
  interfaces(): NetworkInterface[] {
    try {
      return this.#notifications?.interfaces() ?? this.#interfaces;
    } catch {
      return [];
    }
  }

  /** Whoever keeps a route asks again when this differs, and in any case after REREAD_MS. */
  revision(): number {
    return this.#notifications?.revision() ?? 0;
  }
}
