// A Pi with no clock boots into the past, and a bad time server can send any machine far ahead. So the file keeps a time
// of its own in `settings`. It follows the clock through ordinary steps. A jump is noted as `clock_jump`, and is believed
// only once the clock has run on from there for a week.
import type { Database } from './database.js';

const WEEK_MS = 7 * 86_400_000;
/** Another process may have written since our clock was read. */
const RACE_MS = 10_000;

export interface TrustedTime {
  /** What ages are measured from. */
  nowMs: number;
  /** The time to store for a reading of the clock. It is never before what is stored already. */
  stamp(timeMs: number): number;
}

const setting = (database: Database, name: string): number | undefined =>
  database.value('SELECT value FROM settings WHERE name = :name', { name }) ?? undefined;

/** Advances the file's time. Call it once in each write. */
export function trustedTime(database: Database, clockMs: number): TrustedTime {
  const lastMs = setting(database, 'clock') ?? database.value('SELECT max(last_seen) FROM networks') ?? clockMs;
  const jumpMs = setting(database, 'clock_jump') ?? Infinity;
  const isOrdinary = Math.abs(clockMs - lastMs) <= WEEK_MS;
  const followsJump = clockMs >= jumpMs && clockMs <= jumpMs + 2 * WEEK_MS;
  const isBelieved = !isOrdinary && followsJump && clockMs >= jumpMs + WEEK_MS;
  // One millisecond more keeps writes in order while the clock is behind.
  const nowMs = isBelieved ? clockMs : Math.max(lastMs + 1, isOrdinary ? clockMs : 0);
  database.run("REPLACE INTO settings VALUES ('clock', CAST(:nowMs AS INTEGER))", { nowMs });
  if (isOrdinary || isBelieved) database.run("DELETE FROM settings WHERE name = 'clock_jump'");
  else if (!followsJump)
    database.run("REPLACE INTO settings VALUES ('clock_jump', CAST(:clockMs AS INTEGER))", { clockMs });
  const isBehind = clockMs < nowMs - RACE_MS;
  // A reading from before the clock was set may be far from this one.
  const stamp = (timeMs: number) =>
    isBehind || timeMs < nowMs - WEEK_MS ? nowMs : Math.round(Math.min(timeMs, clockMs));
  return { nowMs, stamp };
}
