import { formatTimeMs } from '../../capture/time.js';
import { checkInteger, invalid, quote } from '../../support/checks.js';
import { NAMES, NETWORK_NAME } from './load.js';
import { reading } from './open.js';
import { addressIn, macMeant } from './subject.js';
import { parsePeriod } from './time.js';
import type { Period } from './typed-time.js';
import type { HistoryEntry, HistoryOptions } from './types.js';

const COUNT = { usual: 1000, most: 100_000 };

async function periodOf(time: unknown): Promise<Period | null> {
  if (time === undefined) return null;
  const text = time instanceof Date ? String(time.toJSON()) : String(time).trim();
  const period = parsePeriod(text) ?? (await import('./typed-time.js')).parseTypedTime(text);
  if (period && period.fromMs <= Date.now()) return period;
  throw invalid(
    `${quote(time)} is not a time in the past`,
    'Write it like yesterday, "tuesday 14:30", "3 h ago" or 2026-03-17.',
  );
}

/** The condition for an address or a device, and its value. */
function subjectOf(given: unknown, inventory: string): [string, string | null] {
  if (given === undefined) return ['1', null];
  const ip = addressIn(String(given));
  if (ip !== null) return ['ip = :subject', ip];
  return ['device IN (SELECT id FROM devices WHERE mac = :subject)', macMeant(given, inventory, true)];
}

type Times = 'time' | 'lastSeen' | 'ended';
/** Its `name` is all of the device's names, as JSON. */
type Row = Omit<HistoryEntry, Times> & Record<Times, number | null> & { name: string };

const format = (timeMs: number | null): string | null => (timeMs ? formatTimeMs(timeMs) : null);

/** The address periods and events of an address, a device or all devices, oldest first. */
export async function deviceHistory(of: string | undefined, options: HistoryOptions): Promise<HistoryEntry[]> {
  // Loaded here, since `find` reads the inventory and does without the names.
  const { bestName } = await import('../names/index.js');
  const [condition, subject] = subjectOf(of, options.inventory);
  const [period, since] = [await periodOf(options.at), await periodOf(options.since)];
  if (period && since) throw invalid('Give --at or --since, not both');
  const count = checkInteger('The count', options.count ?? COUNT.usual, 1, COUNT.most);
  const latest = 'ORDER BY time DESC LIMIT :limit';
  const during = period ? 'AND first_seen <= :toMs AND (ended IS NULL OR ended >= :fromMs)' : '';
  const changed = since ? 'AND (first_seen >= :fromMs OR ended >= :fromMs)' : '';
  const sql = `SELECT type, time, h.last_seen AS lastSeen, ended, ip, d.mac,
      ${NAMES} AS name, label, ${NETWORK_NAME} AS network
    FROM (
      SELECT * FROM (SELECT 'address' AS type, first_seen AS time, last_seen, ended, ip, device FROM addresses
        WHERE ${condition} ${during} ${changed} ${latest})
      UNION ALL SELECT * FROM (SELECT type, time, NULL, NULL, ip, device FROM events
        WHERE ${period ? '0' : condition} ${since ? 'AND time >= :fromMs' : ''} ${latest})
    ) h JOIN devices d ON d.id = device JOIN networks n ON n.id = d.network LEFT JOIN labels USING (mac)
    ORDER BY time DESC, type = 'address' DESC, ip DESC LIMIT :limit`;
  const rows = reading(options.inventory, (database) =>
    database.all<Row>(sql, { ...(period ?? since), subject, limit: count + 1 }),
  );
  if (rows.length > count)
    options.onWarning?.({ message: `These are the latest ${count} entries; --count gives more` });
  return rows
    .slice(0, count)
    .reverse()
    .map((row) => ({
      ...row,
      time: format(row.time),
      lastSeen: format(row.lastSeen),
      ended: format(row.ended),
      name: bestName(JSON.parse(row.name)),
    }));
}
