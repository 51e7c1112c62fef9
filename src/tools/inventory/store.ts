import { resolve } from 'node:path';
import { invalid, quote } from '../../support/checks.js';
import type { Database } from './database.js';
import { labelOf, loadDevices, type StoredDevice } from './load.js';
import { enter, hasBaseline, recognize } from './networks.js';
import { openToRead, openToWrite } from './open.js';
import type { Place } from './place.js';
import { prune } from './prune.js';
import { type Changes, record } from './record.js';
import { IMPORTED } from './schema.js';

/** An absolute path, so that SQLite cannot take it for a URI or `:memory:`. */
export function checkPath(path: unknown): string {
  if (typeof path === 'string' && path !== '' && !path.includes('\0')) return resolve(path);
  throw invalid(`The inventory must be the path of a file, but is ${quote(path)}`);
}

function inOneTransaction<T>(database: Database, work: (database: Database) => T): T {
  try {
    return database.transaction(() => work(database));
  } finally {
    database.close();
  }
}

/** Opens the inventory for one transaction. */
export const writing = <T>(path: unknown, work: (database: Database) => T): T =>
  inOneTransaction(openToWrite(checkPath(path)), work);

export function reading<T>(path: unknown, work: (database: Database) => T[]): T[] {
  const database = openToRead(checkPath(path));
  return database ? inOneTransaction(database, work) : [];
}

/** Those of every network, or only the ones with a MAC. */
export const storedDevices = (path: unknown, mac: string | null): StoredDevice[] =>
  reading(path, (database) => loadDevices(database, mac === null ? '1' : 'd.mac = :mac', { mac }));

/** An open inventory. Every call is synchronous and one transaction, and throws only an `ErsatzError`. */
export class Store {
  readonly database: Database;

  private constructor(database: Database) {
    this.database = database;
  }

  /** Creates it if need be. Throws UNAVAILABLE without a driver, BAD_FILE for a file that is refused, or WRITE_FAILED. */
  static open(path: string | undefined): Store {
    return new Store(openToWrite(checkPath(path)));
  }

  /** The stored network at this place, if any. `heard` is every MAC that answered a sweep of all of it. */
  recognize(place: Place, heard?: readonly string[]): number | null {
    return this.database.transaction(() => recognize(this.database, place, heard));
  }

  /** The same, adding the network if it is unknown. Without `heard`, a replaced router makes it a new one. */
  enter(place: Place, heard: readonly string[] | undefined, timeMs: number): number {
    return this.database.transaction(() => enter(this.database, place, heard, Math.round(timeMs)));
  }

  /** A network's devices. Imported ones are among them, as away, until one claims them. */
  load(network: number): { baseline: boolean; devices: StoredDevice[] } {
    const { database } = this;
    const condition = `network = :network OR network = ${IMPORTED}
      AND NOT EXISTS (SELECT 1 FROM devices WHERE mac = d.mac AND network = :network)`;
    return database.transaction(() => ({
      baseline: hasBaseline(database, network),
      devices: loadDevices(database, condition, { network }),
    }));
  }

  /** As it is now: another process may have set it since `load`. */
  label(mac: string): string | null {
    return labelOf(this.database, mac);
  }

  record(network: number, changes: Changes): void {
    this.database.transaction(() => record(this.database, network, changes));
  }

  /** Drops old history, and unlabelled devices that were last seen before it. `keepDays` holds from now on. */
  prune(nowMs: number, keepDays?: number): void {
    this.database.transaction(() => prune(this.database, nowMs, keepDays));
  }

  close(): void {
    this.database.close();
  }
}
