import type { Cancel } from '../support/clock.js';
import { nodeInterfacesIfAllowed } from './node-os.js';
import { OS_FAMILY } from './os.js';
import type { NetworkInterface, Notifications, Source } from './types.js';

/** The pause between reads. Even after a slow read, the list of interfaces is at most a second old. */
export const REREAD_MS = 750;
/**
 * On macOS and the BSDs a read starts a process. Node's own list of addresses costs none, so the read waits for that to
 * change. Counted in turns of REREAD_MS, the read is then repeated while a new address is tentative. After that, reads
 * are a little over a minute apart, so that no minute has two.
 */
const TURNS = { settling: 4, idle: 84 };

const addressesNow = (): string =>
  nodeInterfacesIfAllowed()
    .map(({ name, mac, addresses }) => [name, mac, ...addresses.map(({ ip, prefixLength }) => `${ip}/${prefixLength}`)])
    .join();

/** Follows the OS: by its notifications where it has them, and elsewhere by reading again. */
export class Changes {
  readonly #reread: () => Promise<unknown>;
  #interfaces: NetworkInterface[] = [];
  #notifications: Notifications | null = null;
  #followers = 0;
  #addresses = '';
  #steadyTurns = 0;
  #timer: NodeJS.Timeout | undefined;

  constructor(reread: () => Promise<unknown>) {
    this.#reread = reread;
  }

  /** `System` calls this with every list of interfaces that it reads, whoever asked for the list. */
  note(interfaces: NetworkInterface[], source: Source): void {
    this.#interfaces = interfaces;
    this.#notifications = source.notifications?.() ?? null;
  }

  /** Keeps `interfaces` current until it is cancelled. */
  follow(): Cancel {
    if (this.#notifications) return () => {};
    if (this.#followers++ === 0) this.#timer = setInterval(() => this.#turn(), REREAD_MS).unref();
    return () => {
      if (--this.#followers === 0) clearInterval(this.#timer);
    };
  }

  #turn(): void {
    if (OS_FAMILY === 'bsd' && this.#interfaces.length > 0) {
      const addresses = addressesNow();
      this.#steadyTurns = addresses === this.#addresses ? this.#steadyTurns + 1 : 0;
      this.#addresses = addresses;
      if (this.#steadyTurns >= TURNS.settling && this.#steadyTurns % TURNS.idle !== 0) return;
    }
    // When the OS cannot be read, no address is known to be ours.
    this.#reread().catch(() => (this.#interfaces = []));
  }

  /** The latest known list. This never waits, so it can be called just before a frame leaves. */
  interfaces(): NetworkInterface[] {
    try {
      return this.#notifications?.interfaces() ?? this.#interfaces;
    } catch {
      return [];
    }
  }

  /** A caller that keeps a route must ask for it again when this number changes, and in any case after REREAD_MS. */
  revision(): number {
    return this.#notifications?.revision() ?? 0;
  }
}
