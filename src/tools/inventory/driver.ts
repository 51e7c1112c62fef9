import { pathToFileURL } from 'node:url';
import { requireAddon, thisFile } from '../../native/koffi.js';
import { ErsatzError } from '../../support/errors.js';
import { once } from '../../support/once.js';
import { commandForLibsql } from './install-advice.js';

export type Value = string | number | null;
export type Parameters = Readonly<Record<string, Value | undefined>>;
export type Method = 'all' | 'get' | 'run';

/** How long a writer waits for another. */
const BUSY_MS = 5000;
const PARAMETER = /(?<=[\s(]):(\w+)/g;

/** What `node:sqlite` and `libsql` have in common. */
interface Native {
  exec(sql: string): void;
  prepare(sql: string): Record<Method, (...values: Value[]) => unknown>;
  close(): void;
}

export type Connection = Omit<Native, 'prepare'> & { query: ReturnType<typeof querying> };
type Driver = (path: string, readOnly: boolean) => Connection;
type BuiltIn = { DatabaseSync: new (path: string, options: { readOnly: boolean }) => Native };

/** Runs SQL with its `:name` parameters bound, and keeps the statement for the next time. */
function querying(prepare: Native['prepare']) {
  const statements = new Map<string, { names: string[]; statement: ReturnType<typeof prepare> }>();
  return (method: Method, sql: string, parameters: Parameters): unknown => {
    const prepared = statements.get(sql) ?? {
      names: [...sql.matchAll(PARAMETER)].map(([, name = '']) => name),
      statement: prepare(sql.replace(PARAMETER, '?')),
    };
    const values = prepared.names.map((name) => parameters[name] ?? null);
    // Text would be read back only as far as a NUL.
    const whole = values.map((value) => (typeof value === 'string' ? value.replaceAll('\0', '\ufffd') : value));
    try {
      statements.set(sql, prepared);
      return prepared.statement[method](...whole);
    } catch (error) {
      // libsql would run a statement that has failed with its old values again.
      statements.delete(sql);
      throw error;
    }
  };
}

/** Node 22 warns on stderr as the module loads, which tells our users nothing that they can act on. */
function builtIn(): BuiltIn | undefined {
  const { emitWarning } = process;
  process.emitWarning = () => {};
  try {
    return process.getBuiltinModule('node:sqlite') as BuiltIn | undefined;
  } finally {
    process.emitWarning = emitWarning;
  }
}

/**
 * libsql frees a connection and its statements only when Node collects them. Until then SQLite keeps its index of the
 * file, and would take a copy that is put in the file's place for damaged. So the file is attached to a connection in
 * memory, which is used again, and DETACH closes it at once. The schema `main` in our SQL stands for the file.
 */
function attaching(Database: new (path: string) => Native): Driver {
  const idle: Connection[] = [];
  const ofFile = (sql: string): string => sql.replaceAll(' main.', ' file.');

  function connect(): Connection {
    const memory = new Database(':memory:');
    const connection = {
      exec: (sql: string) => memory.exec(ofFile(sql)),
      query: querying((sql) => memory.prepare(ofFile(sql))),
      close() {
        memory.exec('DETACH file');
        idle.push(connection);
      },
    };
    return connection;
  }

  return (path, readOnly) => {
    if (idle.length === 0) idle.push(connect());
    const connection = idle[0] as Connection;
    connection.exec(`PRAGMA busy_timeout = ${BUSY_MS}`);
    connection.query('run', 'ATTACH :uri AS file', { uri: `${pathToFileURL(path)}?mode=${readOnly ? 'ro' : 'rw'}` });
    // Only now, so that a file that is refused costs no connection.
    idle.shift();
    return connection;
  };
}

/** Throws UNAVAILABLE where there is neither. */
export const driver = once((): Driver => {
  const sqlite = builtIn();
  if (sqlite)
    return (path, readOnly) => {
      const file = new sqlite.DatabaseSync(path, { readOnly });
      file.exec(`PRAGMA busy_timeout = ${BUSY_MS}`);
      return { exec: (sql) => file.exec(sql), query: querying((sql) => file.prepare(sql)), close: () => file.close() };
    };
  const hint = `Run \`${commandForLibsql(thisFile())}\`, or use Node 22.13 or later.`;
  try {
    return attaching(requireAddon('libsql', hint) as new (path: string) => Native);
  } catch (cause) {
    throw new ErsatzError('UNAVAILABLE', 'The inventory needs SQLite, and no driver for it loads', { hint, cause });
  }
});
