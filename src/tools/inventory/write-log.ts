// Each write leaves a random id in `settings`. A monitor that has seen one can then tell a later state of its file from
// an older backup or another file, whoever has written to that since.
import type { Database } from './database.js';

const IDS_KEPT = 32;

export interface WriteLog {
  /** The id of the file's first write. */
  first: string;
  /** The ids of the latest writes, newest first. */
  latest: string[];
  count: number;
}

export const writeLogOf = (database: Database): WriteLog | null =>
  JSON.parse(database.value<string>("SELECT value FROM settings WHERE name = 'writes'") ?? 'null');

/** Runs `work` as one transaction, and logs it. */
export const write = <T>(database: Database, work: (database: Database) => T): T =>
  database.transaction(() => {
    const id = String(database.value<string>('SELECT hex(randomblob(6))'));
    const { first = id, latest = [], count = 0 } = writeLogOf(database) ?? {};
    const log = JSON.stringify({ first, latest: [id, ...latest].slice(0, IDS_KEPT), count: count + 1 });
    database.run("REPLACE INTO settings VALUES ('writes', :log)", { log });
    return work(database);
  });

/** Whether a file whose log is `now` has all the writes that were in `before`. */
export const continues = (now: WriteLog | null, before: WriteLog): boolean =>
  now?.first === before.first && (now.count - before.count >= IDS_KEPT || now.latest.includes(before.latest[0] ?? ''));
