// A Pi with no clock boots into the past, and a bad time server can send any machine far ahead. So the file keeps a time
// of its own in `settings`. It follows the clock through ordinary steps. A jump is noted as `clock_jump`, and is believed
// only once the clock has run on from there for a week. If the clock comes back before that, the jump was wrong.
import type { Database } from './database.js';

const WEEK_MS = 7 * 86_400_000;
/** Another process may have written since our clock was read. */
const RACE_MS = 10_000;
const TIMES = {
  networks: ['baseline', 'last_seen'],
  devices: ['first_seen', 'last_seen'],
  addresses: ['first_seen', 'last_seen', 'ended'],
  events: ['time'],
};

const setting = (database: Database, name: string): number | undefined =>
  database.value('SELECT value FROM settings WHERE name = :name', { name }) ?? undefined;

/** Moves what was stored while the clock was `aheadMs` fast into the time from `lastMs` to `nowMs`, when it happened. */
function correctTimes(database: Database, times: Record<'lastMs' | 'nowMs' | 'aheadMs', number>): void {
  const corrected = (column: string) => `CAST(max(:lastMs, min(:nowMs, ${column} - :aheadMs)) AS INTEGER)`;
  for (const [table, columns] of Object.entries(TIMES))
    for (const column of columns)
      database.run(`UPDATE ${table} SET ${column} = ${corrected(column)} WHERE ${column} > :nowMs`, times);
}

/** Advances the file's time. Call it once in each write. */
export function trustedTime(database: Database, clockMs: number) {
  const lastMs = setting(database, 'clock') ?? database.value('SELECT max(last_seen) FROM networks') ?? clockMs;
  const jumpMs = setting(database, 'clock_jump') ?? Infinity;
  const isOrdinary = Math.abs(clockMs - lastMs) <= WEEK_MS;
  const followsJump = clockMs >= jumpMs && clockMs <= jumpMs + 2 * WEEK_MS;
  const isBelieved = !isOrdinary && followsJump && clockMs >= jumpMs + WEEK_MS;
  // One millisecond more keeps writes in order while the clock is behind.
  const nowMs = isBelieved ? clockMs : Math.max(lastMs + 1, isOrdinary ? clockMs : 0);
  database.run("REPLACE INTO settings VALUES ('clock', CAST(:nowMs AS INTEGER))", { nowMs });
  if (isOrdinary && jumpMs !== Infinity) correctTimes(database, { lastMs, nowMs, aheadMs: jumpMs - lastMs });
  if (isOrdinary || isBelieved) database.run("DELETE FROM settings WHERE name = 'clock_jump'");
  else if (!followsJump)
    database.run("REPLACE INTO settings VALUES ('clock_jump', CAST(:clockMs AS INTEGER))", { clockMs });
  const isBehind = clockMs < nowMs - RACE_MS;
  return {
    /** What ages are measured from. */
    nowMs,
    /** A stored time after this one is wrong. While the clock and the file disagree, we cannot say that of any. */
    latestMs: isOrdinary || isBelieved ? nowMs : Number.MAX_SAFE_INTEGER,
    /** The time to store for a reading of the clock, which may be from before the clock was set. */
    stamp: (timeMs: number) => (isBehind || timeMs < nowMs - WEEK_MS ? nowMs : Math.round(Math.min(timeMs, clockMs))),
  };
}
