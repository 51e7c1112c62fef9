import { pathToFileURL } from 'node:url';
import { requireAddon, thisFile } from '../../native/koffi.js';
import { ErsatzError } from '../../support/errors.js';
import { setNewest } from '../../support/newest.js';
import { once } from '../../support/once.js';
import { commandForLibsql } from './install-advice.js';

export type Value = string | number | null;
export type Statement = Record<'all' | 'get' | 'run', (...values: Value[]) => unknown>;

/** How long a writer waits for another. */
export const BUSY_MS = 5000;

/** What `node:sqlite` and `libsql` have in common. */
export interface Connection {
  exec(sql: string): void;
  prepare(sql: string): Statement;
  close(): void;
}

type Driver = (path: string, readOnly: boolean) => Connection;
type BuiltIn = { DatabaseSync: new (path: string, options: { readOnly: boolean }) => Connection };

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
function attaching(Database: new (path: string) => Connection): Driver {
  const idle: [Connection, Map<string, Statement>][] = [];
  const ofFile = (sql: string): string => sql.replaceAll(' main.', ' file.');
  return (path, readOnly) => {
    const [memory, statements] = idle.pop() ?? [new Database(':memory:'), new Map<string, Statement>()];
    const prepare = (sql: string) =>
      setNewest(statements, Infinity, sql, statements.get(sql) ?? memory.prepare(ofFile(sql)));
    memory.exec(`PRAGMA busy_timeout = ${BUSY_MS}`);
    prepare('ATTACH ? AS file').run(`${pathToFileURL(path)}?mode=${readOnly ? 'ro' : 'rw'}`);
    return {
      exec: (sql) => memory.exec(ofFile(sql)),
      prepare,
      close() {
        memory.exec('DETACH file');
        idle.push([memory, statements]);
      },
    };
  };
}

/** Throws UNAVAILABLE where there is neither. */
export const driver = once((): Driver => {
  const sqlite = builtIn();
  if (sqlite) return (path, readOnly) => new sqlite.DatabaseSync(path, { readOnly });
  const hint = `Run \`${commandForLibsql(thisFile())}\`, or use Node 22.13 or later.`;
  try {
    return attaching(requireAddon('libsql', hint) as new (path: string) => Connection);
  } catch (cause) {
    throw new ErsatzError('UNAVAILABLE', 'The inventory needs SQLite, and no driver for it loads', { hint, cause });
  }
});
