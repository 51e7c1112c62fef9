import { ErsatzError, messageOf } from '../../support/errors.js';
import { type Connection, driver, type Parameters, type Value } from './driver.js';

/** A checkpoint holds up other writers while it waits for a long query, so it gives up soon. */
const CHECKPOINT_BUSY_MS = 100;
/** https://sqlite.org/rescode.html */
const CODES = { error: 1, busy: 5, corrupt: 11, notADatabase: 26 };

export const badInventory = (path: string, fault: string, hint: string, cause?: unknown): ErsatzError =>
  new ErsatzError('BAD_FILE', `The inventory ${JSON.stringify(path)} ${fault}, and was left untouched`, {
    hint,
    cause,
  });

export const foreign = (path: string, cause?: unknown): ErsatzError =>
  badInventory(path, "is not one of ersatz's", 'Name another file.', cause);

export const damaged = (path: string, detail: string, cause?: unknown): ErsatzError =>
  badInventory(path, `is damaged (${detail})`, "Restore it, try sqlite3's `.recover`, or move it away.", cause);

export function explain(path: string, readOnly: boolean, cause: unknown): ErsatzError {
  if (cause instanceof ErsatzError) return cause;
  const { errcode, rawCode } = Object(cause);
  const code = (errcode ?? rawCode) & 0xff;
  if (code === CODES.notADatabase) return foreign(path, cause);
  // Our statements are fixed, so a plain error means that a table or a column has gone.
  if (code === CODES.corrupt || code === CODES.error) return damaged(path, messageOf(cause), cause);
  const hint =
    code === CODES.busy
      ? 'Another program is writing to it. Try again when it is done.'
      : 'What it held is safe. Check the free space and the permissions of its folder.';
  const message = `Cannot ${readOnly ? 'read' : 'write'} the inventory ${JSON.stringify(path)}: ${messageOf(cause)}`;
  return new ErsatzError(readOnly ? 'SYSTEM_ERROR' : 'WRITE_FAILED', message, { hint, cause });
}

/** One connection, which behaves the same with either driver. Values are only ever bound, as `:name`. */
export class Database {
  readonly #connection: Connection;

  constructor(
    private readonly path: string,
    private readonly readOnly: boolean,
  ) {
    this.#connection = this.#attempt(() => driver()(path, readOnly));
  }

  #attempt<T>(work: () => T): T {
    try {
      return work();
    } catch (cause) {
      throw explain(this.path, this.readOnly, cause);
    }
  }

  exec(sql: string): void {
    this.#attempt(() => this.#connection.exec(sql));
  }

  all<Row>(sql: string, parameters: Parameters = {}): Row[] {
    return this.#attempt(() => this.#connection.query('all', sql, parameters)) as Row[];
  }

  /** The first column of the first row. */
  value<T extends Value = number>(sql: string, parameters: Parameters = {}): T | undefined {
    return Object.values<T>(Object(this.#attempt(() => this.#connection.query('get', sql, parameters))))[0];
  }

  /** Returns how many rows it changed. */
  run(sql: string, parameters: Parameters = {}): number {
    return Object(this.#attempt(() => this.#connection.query('run', sql, parameters))).changes;
  }

  /** All of `work` is stored, or none. A read takes no lock. */
  transaction<T>(work: () => T, onlyReads = this.readOnly): T {
    this.exec(onlyReads ? 'BEGIN' : 'BEGIN IMMEDIATE');
    try {
      const result = work();
      this.exec('COMMIT');
      return result;
    } catch (error) {
      this.#ifPossible('ROLLBACK');
      throw error;
    }
  }

  /** A full disk ends a transaction by itself, and leaves what is committed safe in the log. */
  #ifPossible(sql: string): void {
    try {
      this.#connection.exec(sql);
    } catch {}
  }

  /** Runs `work`, and then closes. */
  closeAfter<T>(work: (database: Database) => T): T {
    try {
      return work(this);
    } finally {
      this.close();
    }
  }

  /**
   * First empties the log into the file, so that the file alone can be copied. A TRUNCATE checkpoint locks other writers
   * out. SQLite's automatic one does not, which before 3.51.3 can lose pages (sqlite.org/wal.html#walresetbug).
   */
  close(): void {
    if (!this.readOnly)
      this.#ifPossible(`PRAGMA busy_timeout = ${CHECKPOINT_BUSY_MS}; PRAGMA wal_checkpoint(TRUNCATE)`);
    this.#attempt(() => this.#connection.close());
  }
}
