import { resolve } from 'node:path';
import { invalid, quote } from '../../support/checks.js';
import type { Database } from './database.js';
import type { Fingerprint, Unknown } from './identity.js';
import { labelOf, loadDevices, type StoredDevice } from './load.js';
import { type Entered, enter, recognize, type StoredNetwork } from './networks.js';
import { openToRead, openToWrite } from './open.js';
import { prune } from './prune.js';
import { type Observations, record } from './record.js';
import { IMPORTED } from './schema.js';
import { trustedTime } from './trusted-time.js';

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

/** An open inventory. Every call is synchronous, and throws only an `ErsatzError`. */
export class Store {
  readonly database: Database;

  private constructor(database: Database) {
    this.database = database;
  }

  /**
   * Creates it if need be. Throws UNAVAILABLE without a driver, BAD_FILE for a file that is refused, or WRITE_FAILED.
   * `busyMs` is how long a write waits for another program's.
   */
  static open(path: string | undefined, busyMs?: number): Store {
    return new Store(openToWrite(checkPath(path), busyMs));
  }

  /** The stored network that a scan is of. It changes nothing. */
  recognize(seen: Fingerprint): StoredNetwork | Unknown {
    return recognize(this.database, seen);
  }

  /**
   * Stores a scan's network, and what `observe` makes of it once it is known. Null, with nothing stored, if the scan
   * proves nothing. `clockMs` is what the machine's clock says now.
   */
  record(seen: Fingerprint, clockMs: number, observe: (network: Entered) => Observations): Entered | null {
    const { database } = this;
    return database.transaction(() => {
      const { stamp } = trustedTime(database, clockMs);
      const network = enter(database, seen, stamp(clockMs));
      if (network) record(database, network.id, observe(network), stamp);
      return network;
    });
  }

  /** A network's devices. Imported ones are among them, as away, until a network claims them. */
  devices(network: number | null): StoredDevice[] {
    const condition = `network = :network OR network = ${IMPORTED}
      AND NOT EXISTS (SELECT 1 FROM devices WHERE mac = d.mac AND network = :network)`;
    return loadDevices(this.database, condition, { network });
  }

  label(mac: string): string | null {
    return labelOf(this.database, mac);
  }

  /** Drops old history, and unlabelled devices that were last seen before it. `keepDays` holds from now on. */
  prune(clockMs: number, keepDays?: number): void {
    const { database } = this;
    database.transaction(() => prune(database, Math.min(clockMs, trustedTime(database, clockMs).nowMs), keepDays));
  }

  close(): void {
    this.database.close();
  }
}
