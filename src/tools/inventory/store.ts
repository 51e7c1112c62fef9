import { resolve } from 'node:path';
import { invalid, quote } from '../../support/checks.js';
import type { Database } from './database.js';
import { loadDevices, type StoredDevice } from './load.js';
import { openToRead, openToWrite } from './open.js';
import { write } from './write-log.js';

/** An absolute path, so that SQLite cannot take it for a URI or `:memory:`. */
export function checkPath(path: unknown): string {
  if (typeof path === 'string' && path !== '' && !path.includes('\0')) return resolve(path);
  throw invalid(`The inventory must be the path of a file, but is ${quote(path)}`);
}

/** Opens the inventory for one transaction. */
export const writing = <T>(path: unknown, work: (database: Database) => T): T =>
  openToWrite(checkPath(path)).closeAfter((database) => write(database, work));

export const reading = <T>(path: unknown, work: (database: Database) => T[]): T[] =>
  openToRead(checkPath(path))?.closeAfter((database) => database.transaction(() => work(database))) ?? [];

/** The devices of every network, or only those with this MAC. */
export const storedDevices = (path: unknown, mac: string | null): StoredDevice[] =>
  reading(path, (database) => loadDevices(database, mac === null ? '1' : 'd.mac = :mac', { mac }));
