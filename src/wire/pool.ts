import type { Link } from '../capture/link.js';
import { parseMac } from '../packets/mac.js';
import type { Clock } from '../support/clock.js';
import { ErsatzError } from '../support/errors.js';
import type { NetworkInterface } from '../system/types.js';
import { Wire } from './wire.js';

/** How long, at least, an unused link stays open: opening and closing one costs far more than a lookup. */
const LINGER_MS = 1000;

interface Entry {
  iface: NetworkInterface;
  opening: Promise<Wire>;
  wire: Wire | null;
  users: number;
  usedLately: boolean;
}

export interface Loan {
  wire: Wire;
  /** Call it once. */
  release(): void;
}

export const clientClosed = (): ErsatzError =>
  new ErsatzError('CLOSED', 'The client is closed', { hint: 'Create another with createClient().' });

/** One wire per interface, shared by every concurrent call. It never keeps the process alive. */
export class WirePool {
  readonly #open: (iface: NetworkInterface) => Promise<Link>;
  readonly #clock: Clock;
  readonly #entries = new Set<Entry>();
  readonly #closing = new Set<Promise<unknown>>();
  #sweeper: NodeJS.Timeout | undefined;
  #closed = false;

  constructor(open: (iface: NetworkInterface) => Promise<Link>, clock: Clock) {
    this.#open = open;
    this.#clock = clock;
  }

  async borrow(iface: NetworkInterface): Promise<Loan> {
    if (this.#closed) throw clientClosed();
    const entry = this.#find(iface) ?? this.#add(iface);
    entry.users++;
    const release = (): void => {
      entry.users--;
      entry.usedLately = true;
    };
    try {
      return { wire: entry.wire ?? (await entry.opening), release };
    } catch (error) {
      this.#entries.delete(entry);
      throw error;
    }
  }

  #find({ name, index, mac, mtu }: NetworkInterface): Entry | undefined {
    for (const entry of this.#entries) {
      const { iface, wire } = entry;
      if (iface.name === name && iface.index === index && iface.mac === mac && iface.mtu === mtu && !wire?.closed)
        return entry;
    }
    return undefined;
  }

  #add(iface: NetworkInterface): Entry {
    const mac = parseMac(iface.mac ?? '');
    if (mac === null) throw new ErsatzError('UNSUPPORTED', `Interface ${iface.name} has no MAC to send frames from`);
    const opening = this.#open(iface).then((link) => {
      entry.wire = new Wire(link, { name: iface.name, mac }, this.#clock);
      return entry.wire;
    });
    const entry: Entry = { iface, opening, wire: null, users: 0, usedLately: true };
    this.#entries.add(entry);
    this.#sweeper ??= setInterval(() => this.#sweep(), LINGER_MS).unref();
    return entry;
  }

  #sweep(): void {
    for (const entry of this.#entries) {
      if (entry.users === 0 && !entry.usedLately) this.#remove(entry);
      entry.usedLately = false;
    }
    if (this.#entries.size > 0) return;
    clearInterval(this.#sweeper);
    this.#sweeper = undefined;
  }

  #remove(entry: Entry): void {
    this.#entries.delete(entry);
    const closing: Promise<unknown> = entry.opening
      .then((wire) => wire.close(clientClosed()))
      // A link that never opened has nothing to close, and its caller has the error.
      .catch(() => {})
      .then(() => this.#closing.delete(closing));
    this.#closing.add(closing);
  }

  async close(): Promise<void> {
    this.#closed = true;
    clearInterval(this.#sweeper);
    for (const entry of this.#entries) this.#remove(entry);
    await Promise.all(this.#closing);
  }
}
