import { type Stats, statSync } from 'node:fs';
import { messageOf } from '../../support/errors.js';
import { type Fingerprint, NO_IPV4, outgrowsBaseline } from './identity.js';
import type { StoredDevice } from './load.js';
import { hasBaseline, knownBefore } from './networks.js';
import type { Observations } from './record.js';
import { checkPath, Store } from './store.js';

const PRUNE_MS = 86_400_000;
/** Enough for another monitor's write. The caller tries again, so a longer lock is not waited for. */
const BUSY_MS = 50;

/** Observations carry their network's fingerprint, because another program may merge networks at any time. */
export interface Write extends Observations {
  fingerprint: Fingerprint;
}

export interface SyncRequest {
  writes: readonly Write[];
  /** The network that the caller is on, if it knows. */
  fingerprint: Fingerprint | null;
  /** Give a snapshot even if nothing has changed. */
  reload: boolean;
  clockMs: number;
}

/** What the file has of one network. */
export interface Snapshot {
  /** Null if it is not stored yet. */
  id: number | null;
  hasIpv4: boolean;
  hasBaseline: boolean;
  devices: StoredDevice[];
  /** See `knownBefore`. */
  familiar: string[];
}

export interface SyncReply {
  /** The file is another one. Nothing was written. */
  replaced?: boolean;
  /** Why nothing was written. */
  error?: string;
  /** See `Entered`. */
  newcomers: string[];
  /** Only if it was asked for, or the file has changed by more than these writes. */
  snapshot?: Snapshot | 'unsure';
}

const statOf = (path: string): Stats | undefined => statSync(path, { throwIfNoEntry: false });

/** Keeps an inventory open for a program that runs for months, and notices what others do to it. */
export class Follower {
  readonly #path: string;
  readonly #keepDays: number | undefined;
  #store: Store | null;
  /** The file, SQLite's count of other connections' commits, and the network, as they were after the last call. */
  #last: { file?: Stats; version?: number; network?: number };
  #prunedMs = -Infinity;

  /** Throws as `Store.open` does. */
  constructor(path: string, keepDays: number | undefined) {
    this.#path = checkPath(path);
    this.#keepDays = keepDays;
    this.#store = Store.open(path, BUSY_MS);
    this.#last = { file: statOf(this.#path) };
  }

  /** Stores all of the writes or none. It does not throw. */
  sync(request: SyncRequest): SyncReply {
    const reply: SyncReply = { newcomers: [] };
    try {
      if (this.#store && this.#isReplaced(this.#store)) {
        this.close();
        return { ...reply, replaced: true };
      }
      this.#store ??= Store.open(this.#path, BUSY_MS);
      this.#exchange(this.#store, request, reply);
    } catch (error) {
      reply.error ??= messageOf(error);
    }
    return reply;
  }

  #exchange(store: Store, { writes, fingerprint, reload, clockMs }: SyncRequest, reply: SyncReply): void {
    const { database } = store;
    const prunes = Math.abs(clockMs - this.#prunedMs) >= PRUNE_MS;
    let { network } = this.#last;
    const writeAll = (): string[] => {
      const entered = writes.map((write) => store.record(write.fingerprint, clockMs, () => write));
      // The devices just stored may show that this network is an earlier one.
      const last = writes.at(-1);
      if (last?.sightings?.length) entered.push(store.record(last.fingerprint, clockMs, () => ({})));
      if (prunes) store.prune(clockMs, this.#keepDays);
      network = entered.at(-1)?.id ?? network;
      return entered.flatMap((each) => each?.newcomers ?? []);
    };
    try {
      if (prunes || writes.length > 0) {
        reply.newcomers = database.transaction(writeAll);
        if (prunes) this.#prunedMs = clockMs;
        database.checkpoint();
      }
    } catch (error) {
      reply.error = messageOf(error);
    }
    database.transaction(() => {
      const version = database.value('PRAGMA data_version');
      const changed = version !== this.#last.version || network !== this.#last.network || (prunes && !reply.error);
      if (fingerprint && (reload || changed)) reply.snapshot = snapshotOf(store, fingerprint);
      this.#last = { version, network, file: statOf(this.#path) };
    }, true);
  }

  /** `mv` and `rm` change the inode. `cp` keeps it, and changes the file without a commit or anything in the log. */
  #isReplaced({ database }: Store): boolean {
    const { file, version } = this.#last;
    const now = statOf(this.#path);
    if (now?.ino !== file?.ino) return true;
    const isWritten = now?.mtimeMs !== file?.mtimeMs && !statOf(`${this.#path}-wal`)?.size;
    return isWritten && database.value('PRAGMA data_version') === version;
  }

  close(): void {
    this.#store?.close();
    this.#store = null;
  }
}

function snapshotOf(store: Store, seen: Fingerprint): Snapshot | 'unsure' {
  const found = store.recognize(seen);
  if (found === 'unsure') return found;
  const network = found === 'new' ? null : found;
  const id = network?.id ?? null;
  return {
    id,
    hasIpv4: (network ?? seen).subnet !== NO_IPV4,
    hasBaseline: network !== null && hasBaseline(store.database, network.id) && !outgrowsBaseline(network, seen),
    devices: store.devices(id),
    familiar: knownBefore(store.database, seen.interface, id),
  };
}
