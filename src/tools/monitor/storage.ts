import { formatIp } from '../../packets/ip.js';
import { formatMac } from '../../packets/mac.js';
import { within } from '../../support/abort.js';
import type { Clock } from '../../support/clock.js';
import type { AsyncFollower, DeviceSighting, Fingerprint, SyncReply, Write } from '../inventory/index.js';
import { addressesOf, type Host } from './host.js';
import type { Warn } from './options.js';

const MAX_WAITING = 1000;
/** An event waits this long to be stored first, so that a hook finds it in the inventory, and it has the latest label. */
const FLUSH_MS = 250;
/** Another program's write is no fault, so the first warning waits. */
const WARN_MS = { first: 5000, again: 3_600_000 };

/** Where and when a host last answered, and the addresses that it has dropped since this was last made. */
export function sightingOf(host: Host): DeviceSighting {
  const addresses = addressesOf(host);
  const dropped = host.storedAddresses.filter((ip) => !addresses.includes(ip));
  const answering = host.bindings.filter(({ rounds, heardTick }) => rounds === 0 && heardTick >= 0);
  if (dropped.length > 0 || addresses.length !== host.storedAddresses.length) host.storedAddresses = addresses;
  host.storedMs = host.heardMs;
  return {
    mac: formatMac(host.mac),
    timeMs: host.heardMs ?? Date.now(),
    addresses: answering.map(({ ip }) => formatIp(ip)),
    dropped,
    wasStored: host.stored,
  };
}

/** One link's writes to the inventory. They wait here, in order, for as long as the file is locked, slow or full. */
export class Storage {
  /** Gets the reply to each exchange that does not enter a network. */
  onReply: (reply: SyncReply, fingerprint: Fingerprint | null) => void = () => {};
  readonly #follower: AsyncFollower | undefined;
  readonly #clock: Clock;
  readonly #warn: Warn;
  #waiting: { write: Write; hosts: Host[] }[] = [];
  #exchanges: Promise<unknown> = Promise.resolve();
  #open = 0;
  /** When to warn of the present failure. Null while there is none. */
  #warnAtMs: number | null = null;

  /** Without a follower, nothing is stored. */
  constructor(follower: AsyncFollower | undefined, clock: Clock, warn: Warn) {
    this.#follower = follower;
    this.#clock = clock;
    this.#warn = warn;
  }

  /** Whether an exchange is under way. */
  get busy(): boolean {
    return this.#open > 0;
  }

  /** Whether all that was added has been stored. */
  get caughtUp(): boolean {
    return this.#waiting.length === 0;
  }

  /** `hosts` are those that the write has sightings of. */
  add(write: Write, hosts: Host[] = []): void {
    if (this.#follower && this.#waiting.push({ write, hosts }) > MAX_WAITING) this.#waiting.shift();
  }

  /** Stores what waits, and learns what others have changed. To `enter` also stores the network, and loads it whole. */
  sync(fingerprint: Fingerprint | null, enter = false): Promise<SyncReply> {
    const follower = this.#follower;
    if (!follower) return Promise.resolve({ newcomers: [] });
    this.#open++;
    const exchange = this.#exchanges.then(() => this.#exchange(follower, fingerprint, enter));
    this.#exchanges = exchange;
    return exchange;
  }

  /** Syncs, and waits a moment at most for that. */
  async flush(fingerprint: Fingerprint, signal: AbortSignal): Promise<void> {
    await within(this.#clock, FLUSH_MS, signal, () => this.sync(fingerprint)).catch(() => {});
  }

  async #exchange(follower: AsyncFollower, fingerprint: Fingerprint | null, enter: boolean): Promise<SyncReply> {
    const sent = new Set(this.#waiting);
    const writes = [...this.#waiting.map(({ write }) => write), ...(enter && fingerprint ? [{ fingerprint }] : [])];
    const reply = await follower.sync({ writes, fingerprint, reload: enter, clockMs: Date.now() });
    this.#open--;
    if (reply.replaced) {
      this.#waiting = [];
      this.#warn('inventory', 'The inventory was deleted or replaced, so the monitor goes on from the file there now');
    } else if (reply.error === undefined) {
      this.#warnAtMs = null;
      this.#waiting = this.#waiting.filter((each) => !sent.has(each));
      for (const { hosts } of sent) for (const host of hosts) host.stored = true;
    } else {
      this.#warnAtMs ??= this.#clock.now() + WARN_MS.first;
      if (this.#clock.now() >= this.#warnAtMs) {
        this.#warnAtMs += WARN_MS.again;
        this.#warn('inventory', `${reply.error}; it will be tried again`);
      }
    }
    if (!enter) this.onReply(reply, fingerprint);
    return reply;
  }

  /** Makes a last try at what waits. */
  async close(): Promise<void> {
    this.onReply = () => {};
    const { error } = await this.sync(null);
    if (error !== undefined && !this.caughtUp) this.#warn('inventory', `${error}; the latest changes are not stored`);
    await this.#follower?.close();
  }
}
