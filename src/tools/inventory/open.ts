import { accessSync, constants, existsSync, lchownSync, lstatSync, mkdirSync, statSync, writeFileSync } from 'node:fs';
import { dirname, resolve } from 'node:path';
import { invalid, quote } from '../../support/checks.js';
import { hasCode, systemCodeOf } from '../../support/errors.js';
import { badInventory, Database, damaged, explain, foreign } from './database.js';
import { driver } from './driver.js';
import { APPLICATION_ID, SCHEMA, SCHEMA_VERSION } from './schema.js';
import { write } from './write-log.js';

const PAGE_BYTES = 4096;

/** An absolute path, so that SQLite cannot take it for a URI or `:memory:`. */
export function checkPath(path: unknown): string {
  if (typeof path === 'string' && path !== '' && !path.includes('\0')) return resolve(path);
  throw invalid(`The inventory must be the path of a file, but is ${quote(path)}`);
}

/** Returns false for a file with nothing in it yet, and throws for one that is not ours to use. */
function hasSchema(database: Database, path: string): boolean {
  const queries = ['PRAGMA main.application_id', 'PRAGMA main.user_version', 'SELECT count(*) FROM main.sqlite_schema'];
  const [id, version = 0, objects] = database.transaction(() => queries.map((sql) => database.value(sql)), true);
  if (id === 0 && version === 0 && objects === 0) return false;
  if (id !== APPLICATION_ID || version < 1) throw foreign(path);
  if (version <= SCHEMA_VERSION) return true;
  throw badInventory(
    path,
    `has version ${version}, newer than ${SCHEMA_VERSION}`,
    'Upgrade ersatz, or name another file.',
  );
}

function sizeOf(path: string, readOnly: boolean): number {
  try {
    const stats = statSync(path, { throwIfNoEntry: false });
    // SQLite takes a file of one byte for an empty one.
    if (stats && (!stats.isFile() || stats.size === 1)) throw foreign(path);
    return stats?.size ?? 0;
  } catch (cause) {
    throw explain(path, readOnly, cause);
  }
}

/** Null if nothing is stored yet. It never creates or changes the file. */
function openToRead(path: string): Database | null {
  driver();
  const size = sizeOf(path, true);
  // A journal beside the first page alone is left from a kill while the file was made. Only a writer can clear it.
  if (size === 0 || (size <= PAGE_BYTES && existsSync(`${path}-journal`))) return null;
  const database = new Database(path, true);
  let usable = false;
  try {
    usable = hasSchema(database, path);
    return usable ? database : null;
  } finally {
    if (!usable) database.close();
  }
}

/** Checks the file for damage. It opens it read-only, because merely closing a connection that may write can change a file. */
function assertSound(path: string): void {
  const verdict = openToRead(path)?.closeAfter((database) => database.value<string>('PRAGMA quick_check(1)')) ?? 'ok';
  if (verdict !== 'ok') throw damaged(path, verdict.split('\n').at(-1) ?? verdict);
}

/** An empty file that root makes in a service's folder is the service's, which could not open it otherwise. */
function giveToFolderOwner(path: string): void {
  const [file, { uid, gid }] = [lstatSync(path), statSync(dirname(path))];
  if (process.geteuid?.() !== 0 || !file.isFile() || file.size > 0 || file.nlink > 1 || file.uid === uid) return;
  try {
    lchownSync(path, uid, gid);
  } catch {
    // In a user namespace the owner may have no id.
  }
}

/** SQLite would make a file that others can read. Its log takes the mode and the owner of this one. */
function create(path: string): void {
  try {
    mkdirSync(dirname(path), { recursive: true, mode: 0o700 });
    writeFileSync(path, '', { flag: 'wx', mode: 0o600 });
  } catch (cause) {
    if (systemCodeOf(cause) !== 'EEXIST') throw cause;
  }
  giveToFolderOwner(path);
  accessSync(path, constants.W_OK);
}

/**
 * With a write-ahead log, a user's long query holds up no writer. The switch to it is one write to an empty file, and
 * needs no journal. Of two that switch at once, one fails at once.
 */
function startLog(database: Database, tries = 10): void {
  if (database.value<string>('PRAGMA main.journal_mode') === 'wal') return;
  try {
    database.exec('PRAGMA main.journal_mode = MEMORY; PRAGMA main.journal_mode = WAL');
  } catch (error) {
    if (tries === 1) throw error;
    // This waits for the other.
    database.transaction(() => {});
    startLog(database, tries - 1);
  }
}

/**
 * Creates the file if need be, and takes no lock on one that is already an inventory. It reads the whole file for damage,
 * unless that `isChecked`. Throws UNAVAILABLE without a driver, BAD_FILE for a file that is refused, or WRITE_FAILED.
 */
export function openToWrite(path: string, isChecked = false): Database {
  try {
    if (!isChecked) assertSound(path);
    create(path);
  } catch (error) {
    throw explain(path, false, hasCode(error, 'SYSTEM_ERROR') ? error.cause : error);
  }
  const database = new Database(path, false);
  try {
    database.exec('PRAGMA main.synchronous = FULL; PRAGMA foreign_keys = ON; PRAGMA wal_autocheckpoint = 0');
    if (hasSchema(database, path)) return database;
    startLog(database);
    database.transaction(() => {
      // Another process may have got there first.
      if (database.value('PRAGMA main.user_version') === 0) database.exec(SCHEMA);
    });
    return database;
  } catch (error) {
    database.close();
    throw error;
  }
}

/** Opens the inventory for one transaction. */
export const writing = <T>(path: unknown, work: (database: Database) => T): T =>
  openToWrite(checkPath(path)).closeAfter((database) => write(database, work));

export const reading = <T>(path: unknown, work: (database: Database) => T[]): T[] =>
  openToRead(checkPath(path))?.closeAfter((database) => database.transaction(() => work(database))) ?? [];
