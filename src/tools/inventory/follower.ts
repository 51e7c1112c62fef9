// A monitor's exchanges with its inventory. The file is open only during one, so between them others may change, delete
// or replace it safely. What must be remembered of the file travels with each request and reply.
import { statSync } from 'node:fs';
import type { ErsatzError } from '../../support/errors.js';
import { type Database, explain } from './database.js';
import { type Fingerprint, NO_IPV4, outgrowsBaseline } from './identity.js';
import { loadDevices } from './load.js';
import { type Entered, hasBaseline, knownBefore, recognize } from './networks.js';
import { openToWrite } from './open.js';
import { prune } from './prune.js';
import { type Observations, record } from './record.js';
import { IMPORTED } from './schema.js';
import { continues, type WriteLog, write, writeLogOf } from './write-log.js';

const PRUNE_MS = 86_400_000;
/** Enough for another monitor's write. The caller tries again, so a longer lock is not waited for. */
const BUSY_MS = 50;

/** Observations carry their network's fingerprint, because another program may merge networks at any time. */
export interface Write extends Observations {
  fingerprint: Fingerprint;
}

/** The file as the last exchange left it. */
export interface FileState extends ReturnType<typeof statOf> {
  log: WriteLog | null;
  /** Another program may write between our write and our stat, so the exchange after a write looks again. */
  wrote: boolean;
  network?: number;
  prunedMs?: number;
}

export interface SyncRequest {
  path: string;
  keepDays?: number;
  /** The `state` of the last reply that had one. Without it, the file is taken as it is, and is not pruned. */
  last?: FileState;
  writes: readonly Write[];
  /** The network that the caller is on, if it knows. */
  fingerprint?: Fingerprint;
  /** Give a snapshot even if nothing has changed. */
  reload?: boolean;
  clockMs: number;
}

export type Snapshot = Exclude<ReturnType<typeof snapshotOf>, 'unsure'>;

export interface SyncReply {
  state?: FileState;
  /** The file is another one. Nothing was written. */
  replaced?: boolean;
  /** Why nothing was written. An error would lose these fields between threads. */
  fault?: Pick<ErsatzError, 'code' | 'message' | 'hint'>;
  /** See `Entered`. */
  newcomers?: string[];
  /** Only if it was asked for, or the file has changed by more than these writes. */
  snapshot?: Snapshot | 'unsure';
}

function faultOf(path: string, error: unknown): SyncReply['fault'] {
  const { code, message, hint } = explain(path, false, error);
  return { code, message, hint };
}

/** `inode` is null for a file that is missing or empty. `changes` differs after any write to the file or its log. */
function statOf(path: string) {
  const [file, wal] = [path, `${path}-wal`].map((each) => statSync(each, { throwIfNoEntry: false }));
  const changes = [file?.size, file?.ctimeMs, file?.mtimeMs, wal?.size ? wal.mtimeMs : 0].join();
  return { inode: file?.size ? file.ino : null, changes };
}

const isPruneDue = ({ last, clockMs }: SyncRequest): boolean =>
  last !== undefined && Math.abs(clockMs - (last.prunedMs ?? -Infinity)) >= PRUNE_MS;

/** Stores all of the writes or none, and says what others have done to the file. It does not throw. */
export function sync(request: SyncRequest): SyncReply {
  const { path, last, writes, reload } = request;
  try {
    const state = { log: null, ...last, ...statOf(path), wrote: writes.length > 0 || isPruneDue(request) };
    if (last && state.inode !== last.inode) return { replaced: true };
    const isUntouched = state.changes === last?.changes;
    if (isUntouched && !last.wrote && !state.wrote && !reload) return {};
    const reply = openToWrite(path, isUntouched).closeAfter((database) => exchange(database, request, state));
    if (state.wrote || state.inode === null) Object.assign(state, statOf(path));
    return reply;
  } catch (error) {
    return { fault: faultOf(path, error) };
  }
}

/** Writes if it can, and reads in any case. It brings `state` up to date. */
function exchange(database: Database, request: SyncRequest, state: FileState): SyncReply {
  const { path, fingerprint, last, reload, clockMs } = request;
  // SQLite changes this at each commit by another connection.
  const version = () => database.value('PRAGMA main.data_version');
  const [versionBefore, log] = [version(), writeLogOf(database)];
  if (last?.log && !continues(log, last.log)) return { replaced: true };
  const reply: SyncReply = { state };
  try {
    database.exec(`PRAGMA busy_timeout = ${BUSY_MS}`);
    const entered = state.wrote ? write(database, () => storeAll(database, request)) : [];
    reply.newcomers = entered.flatMap(({ newcomers }) => newcomers);
    state.network = entered.at(-1)?.id ?? state.network;
    if (isPruneDue(request)) state.prunedMs = clockMs;
  } catch (error) {
    reply.fault = faultOf(path, error);
  }
  database.transaction(() => {
    const byOthers = state.changes !== last?.changes || log?.count !== last.log?.count || version() !== versionBefore;
    const byUs = state.network !== last?.network || state.prunedMs !== last?.prunedMs;
    if (fingerprint && (reload || byOthers || byUs)) reply.snapshot = snapshotOf(database, fingerprint);
    state.log = writeLogOf(database);
  }, true);
  return reply;
}

function storeAll(database: Database, request: SyncRequest): Entered[] {
  const { writes, clockMs, keepDays } = request;
  const entered = writes.map((each) => record(database, each.fingerprint, clockMs, () => each));
  // The devices just stored may show that this network is an earlier one.
  const latest = writes.at(-1);
  if (latest?.sightings?.length) entered.push(record(database, latest.fingerprint, clockMs, () => ({})));
  if (isPruneDue(request)) prune(database, clockMs, keepDays);
  return entered.filter((each) => each !== null);
}

/** What the file has of one network. Its `id` is null if it is not stored yet. */
function snapshotOf(database: Database, seen: Fingerprint) {
  const found = recognize(database, seen);
  if (found === 'unsure') return found;
  const network = found === 'new' ? null : found;
  const id = network?.id ?? null;
  // Imported devices are among them, as away, until a network claims them.
  const condition = `network = :id OR network = ${IMPORTED}
    AND NOT EXISTS (SELECT 1 FROM devices WHERE mac = d.mac AND network = :id)`;
  return {
    id,
    hasIpv4: (network ?? seen).subnet !== NO_IPV4,
    hasBaseline: network !== null && hasBaseline(database, network.id) && !outgrowsBaseline(network, seen),
    devices: loadDevices(database, condition, { id }),
    familiar: knownBefore(database, seen.interface, id),
  };
}
