import { pathToFileURL } from 'node:url';
import { requireAddon, thisFile } from '../../native/koffi.js';
import { ErsatzError } from '../../support/errors.js';
import { once } from '../../support/once.js';
import { commandForLibsql } from './install-advice.js';

export type Value = string | number | null;

/** What `node:sqlite` and `libsql` have in common. */
export interface Connection {
  exec(sql: string): void;
  prepare(sql: string): { all(...values: Value[]): unknown[]; run(...values: Value[]): unknown };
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

/** Throws UNAVAILABLE where there is neither. */
export const driver = once((): Driver => {
  const sqlite = builtIn();
  if (sqlite) return (path, readOnly) => new sqlite.DatabaseSync(path, { readOnly });
  const hint = `Run \`${commandForLibsql(thisFile())}\`, or use Node 22.13 or later.`;
  try {
    const Database = requireAddon('libsql', hint) as new (uri: string) => Connection;
    return (path, readOnly) => new Database(`${pathToFileURL(path)}?mode=${readOnly ? 'ro' : 'rw'}`);
  } catch (cause) {
    throw new ErsatzError('UNAVAILABLE', 'The inventory needs SQLite, and no driver for it loads', {
      hint,
      cause,
    });
  }
});
