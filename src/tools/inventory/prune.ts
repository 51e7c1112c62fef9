import { checkInteger } from '../../support/checks.js';
import type { Database } from './database.js';
import { trustedTime } from './trusted-time.js';

const DEFAULT_DAYS = 90;
const DAY_MS = 86_400_000;

export const checkKeepDays = (days: number | undefined): number | undefined =>
  days === undefined ? undefined : checkInteger('The days to keep', days, 1, 36_500);

/** The time before which history is dropped. */
export const cutoffOf = (database: Database, nowMs: number): number =>
  nowMs - DAY_MS * (database.value("SELECT value FROM settings WHERE name = 'keep_days'") ?? DEFAULT_DAYS);

/** The number of days is stored, so that a later run without the option does not throw away what this one was told to keep. */
export function setKeepDays(database: Database, keepDays: number | undefined): void {
  if (checkKeepDays(keepDays) !== undefined)
    database.run("REPLACE INTO settings VALUES ('keep_days', CAST(:keepDays AS INTEGER))", { keepDays });
}

/** Drops old history, and unlabelled devices that were last seen before it. `keepDays` holds from now on. */
export function prune(database: Database, clockMs: number, keepDays?: number): void {
  setKeepDays(database, keepDays);
  const cutoff = cutoffOf(database, Math.min(clockMs, trustedTime(database, clockMs).nowMs));
  for (const sql of [
    'DELETE FROM devices WHERE last_seen < :cutoff AND mac NOT IN (SELECT mac FROM labels)',
    'DELETE FROM addresses WHERE first_seen < :cutoff AND last_seen < :cutoff',
    'DELETE FROM events WHERE time < :cutoff',
    // Such a network's devices have been pruned, and would all be new if it kept its baseline.
    'UPDATE networks SET baseline = NULL WHERE last_seen < :cutoff',
  ])
    database.run(sql, { cutoff });
}
