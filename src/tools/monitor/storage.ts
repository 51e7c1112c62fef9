import { within } from '../../support/abort.js';
import type { Clock } from '../../support/clock.js';
import type { Fingerprint, Follower, SyncReply, Write } from '../inventory/index.js';
import type { Host } from './host.js';
import type { Warn } from './options.js';

const MAX_WAITING = 1000;
/** An event waits this long to be stored first, so that a hook finds it in the inventory, and it has the latest label. */
const FLUSH_MS = 250;
/** Another program's write is no fault, so the first warning waits. */
const WARN_MS = { first: 5000, again: 3_600_000 };

/** One link's writes to the inventory. They wait here, in order, for as long as the file is locked, slow or full. */
export function storageOn(follower: Follower | null, clock: Clock, warn: Warn) {
  let waiting: { write: Write; hosts: Host[] }[] = [];
  let last = follower?.first;
  let exchanges: Promise<unknown> = Promise.resolve();
  let open = 0;
  /** When to warn of the present failure. Null while there is none. */
  let warnAtMs: number | null = null;

  async function exchange({ sync }: Follower, fingerprint: Fingerprint | undefined, enter: boolean) {
    const sent = new Set(waiting);
    const writes = [...waiting.map(({ write }) => write), ...(enter && fingerprint ? [{ fingerprint }] : [])];
    const reply = await sync({ last, writes, fingerprint, reload: enter, clockMs: Date.now() });
    open--;
    last = reply.state ?? last;
    if (reply.replaced) {
      last = undefined;
      waiting = [];
      warn('inventory', 'The inventory was deleted or replaced, so the monitor goes on from the file there now');
    } else if (!reply.fault) {
      warnAtMs = null;
      waiting = waiting.filter((each) => !sent.has(each));
      for (const { hosts } of sent) for (const host of hosts) host.stored = true;
    } else {
      warnAtMs ??= clock.now() + WARN_MS.first;
      if (clock.now() >= warnAtMs) {
        warnAtMs += WARN_MS.again;
        warn('inventory', `${reply.fault.message}; it will be tried again`);
      }
    }
    if (fingerprint && !enter) storage.onReply(reply, fingerprint);
    return reply;
  }

  const storage = {
    /** Gets the reply to each exchange that does not enter a network. */
    onReply(_reply: SyncReply, _fingerprint: Fingerprint): void {},
    isBusy: (): boolean => open > 0,
    /** Whether all that was added has been stored. */
    isCaughtUp: (): boolean => waiting.length === 0,
    /** `hosts` are those that the write has sightings of. Without a follower, nothing is stored. */
    add(write: Write, hosts: Host[] = []): void {
      if (follower && waiting.push({ write, hosts }) > MAX_WAITING) waiting.shift();
    },
    /** Stores what waits, and learns what others have changed. To `enter` also stores the network, and loads it whole. */
    sync(fingerprint?: Fingerprint, enter = false): Promise<SyncReply> {
      if (!follower) return Promise.resolve({});
      open++;
      const reply = exchanges.then(() => exchange(follower, fingerprint, enter));
      exchanges = reply;
      return reply;
    },
    /** Syncs, and waits a moment at most for that. */
    flush: (fingerprint: Fingerprint, signal: AbortSignal): Promise<unknown> =>
      within(clock, FLUSH_MS, signal, () => storage.sync(fingerprint)).catch(() => {}),
    /** Makes a last try at what waits. */
    async close(): Promise<void> {
      storage.onReply = () => {};
      const { fault } = await storage.sync();
      if (fault && waiting.length > 0) warn('inventory', `${fault.message}; the latest changes are not stored`);
    },
  };
  return storage;
}

export type Storage = ReturnType<typeof storageOn>;
