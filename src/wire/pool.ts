import type { Link } from '../capture/link.js';
import type { OpenOptions } from '../capture/open.js';
import { unlessAborted, within } from '../support/abort.js';
import type { Clock } from '../support/clock.js';
import { ErsatzError } from '../support/errors.js';
import type { Changes } from '../system/changes.js';
import { OS_FAMILY } from '../system/os.js';
import type { NetworkInterface } from '../system/types.js';
import { followIdentity, Identity } from './identity.js';
import { Wire } from './wire.js';

/** How long an unused link stays open: opening and closing one costs far more than a lookup. */
const LINGER_MS = 1500;
/** How long `close` waits for a link to finish opening. One that takes longer is closed when it has. */
const OPENING_MS = 500;

/** What a question needs to hear besides the usual. Only promiscuous mode opens every NIC's VLAN filter. */
export type Hearing = 'own' | 'multicast' | 'vlans';

export const hearingFor = (vlan: number | null, multicast: boolean): Hearing =>
  vlan !== null ? 'vlans' : multicast ? 'multicast' : 'own';

/** Why silence on a VLAN that we tag ourselves proves nothing, or null if it does. */
export const whyDeafOn = (vlan: number | null): string | null =>
  vlan !== null && OS_FAMILY === 'windows'
    ? `Windows passes on VLAN ${vlan} only if the adapter is set up for it`
    : null;

type Open = (iface: NetworkInterface, options: OpenOptions) => Promise<Link>;

interface Entry {
  iface: NetworkInterface;
  hearing: Hearing;
  opening: Promise<Wire>;
  wire: Wire | null;
  users: number;
  /** Restarted by each release. */
  linger: NodeJS.Timeout;
  /** Set once it is closing. */
  closed?: Promise<unknown>;
}

export interface Borrower {
  /** The user asked for frames, so opening a link may prompt them. */
  asked: boolean;
  /** Ends the wait for a link that is opening. */
  signal: AbortSignal;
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
  readonly #open: Open;
  readonly #changes: Changes;
  readonly #clock: Clock;
  readonly #assertNoPrompt: (() => void) | undefined;
  readonly #entries = new Set<Entry>();
  #closed = false;

  constructor(open: Open, changes: Changes, clock: Clock, assertNoPrompt?: () => void) {
    this.#open = open;
    this.#changes = changes;
    this.#clock = clock;
    this.#assertNoPrompt = assertNoPrompt;
  }

  async borrow(iface: NetworkInterface, hearing: Hearing, { asked, signal }: Borrower): Promise<Loan> {
    signal.throwIfAborted();
    if (this.#closed) throw clientClosed();
    if (!asked) this.#assertNoPrompt?.();
    const entry = this.#find(iface, hearing) ?? this.#add(iface, hearing);
    const stopFollowing = this.#changes.follow();
    entry.users++;
    const release = (): void => {
      stopFollowing();
      entry.users--;
      entry.linger.refresh();
      // A NIC's filter is open for no longer than it is needed.
      if (entry.users === 0 && hearing !== 'own') this.#remove(entry);
    };
    try {
      return { wire: entry.wire ?? (await unlessAborted(signal, entry.opening)), release };
    } catch (error) {
      release();
      throw error;
    }
  }

  /** A link's buffers are made for one MTU. */
  #find({ name, index, mtu }: NetworkInterface, hearing: Hearing): Entry | undefined {
    for (const entry of this.#entries) {
      const { iface, wire } = entry;
      const same = iface.name === name && iface.index === index && iface.mtu === mtu;
      if (same && entry.hearing === hearing && !entry.closed && !wire?.closed) return entry;
    }
    return undefined;
  }

  #add(iface: NetworkInterface, hearing: Hearing): Entry {
    if (iface.mac === null)
      throw new ErsatzError('UNSUPPORTED', `Interface ${iface.name} has no MAC to send frames from`);
    const vlans = hearing === 'vlans';
    const filter = { vlans, promiscuous: vlans, allMulticast: hearing === 'multicast' };
    const opening = this.#open(iface, { ...filter, keepAlive: false, ownEchoes: true }).then((link) => {
      entry.wire = new Wire(link, new Identity(iface, [iface]), followIdentity(this.#changes, iface), this.#clock);
      return entry.wire;
    });
    const linger = setTimeout(() => entry.users === 0 && this.#remove(entry), LINGER_MS).unref();
    const entry: Entry = { iface, hearing, opening, wire: null, users: 0, linger };
    this.#entries.add(entry);
    opening.catch(() => this.#entries.delete(entry));
    return entry;
  }

  #remove(entry: Entry): Promise<unknown> {
    const forget = () => this.#entries.delete(entry);
    clearTimeout(entry.linger);
    // A link that never opened has nothing to close, and its caller has the error.
    entry.closed ??= entry.opening.then((wire) => wire.close(clientClosed())).then(forget, forget);
    return entry.closed;
  }

  async close(): Promise<void> {
    this.#closed = true;
    const { signal } = new AbortController();
    const closing = [...this.#entries].map(async (entry) => {
      const closed = this.#remove(entry);
      if (!entry.wire) await within(this.#clock, OPENING_MS, signal, () => closed);
      if (entry.wire) await closed;
    });
    await Promise.all(closing);
  }
}
