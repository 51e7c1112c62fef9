import { formatTimeMs } from '../../capture/time.js';
import { formatIp, parseIp } from '../../packets/ip.js';
import { formatMac, parseMac } from '../../packets/mac.js';
import { checkInteger, invalid, quote } from '../../support/checks.js';
import { NAMES, NETWORK_NAME } from './load.js';
import { reading } from './store.js';
import { parsePeriod } from './time.js';
import type { HistoryEntry, HistoryOptions } from './types.js';

const COUNT = { usual: 1000, most: 100_000 };
const UNIT_MS: Record<string, number> = { m: 60_000, h: 3_600_000, d: 86_400_000 };

function periodOf(at: unknown): { fromMs: number; toMs: number } {
  const text = at instanceof Date ? String(at.toJSON()) : String(at).trim();
  const [, amount, unit = ''] = /^(\d{1,6})([mhd])$/.exec(text) ?? [];
  const thenMs = Date.now() - Number(amount) * (UNIT_MS[unit] ?? 0);
  const period = amount ? { fromMs: thenMs, toMs: thenMs } : parsePeriod(text);
  if (period && period.fromMs <= Date.now()) return period;
  throw invalid(
    `${quote(at)} is not a time in the past`,
    'Write it like 2026-03-17, "2026-03-17 14:30", or 3d for three days ago.',
  );
}

/** The condition for a MAC or an address, and its value. */
function subjectOf(given: unknown): [string, string | null] {
  if (given === undefined) return ['1', null];
  const text = typeof given === 'string' ? given.trim() : '';
  const [mac, ip] = [parseMac(text), parseIp(text.replace(/%.*/, ''))];
  if (mac !== null) return ['device IN (SELECT id FROM devices WHERE mac = :subject)', formatMac(mac)];
  if (ip !== null) return ['ip = :subject', formatIp(ip)];
  throw invalid(`${quote(given)} is not a MAC or an IP address`);
}

type Times = 'time' | 'lastSeen' | 'ended';
/** Its `name` is all of the device's names, as JSON. */
type Row = Omit<HistoryEntry, Times> & Record<Times, number | null> & { name: string };

const format = (timeMs: number | null): string | null => (timeMs ? formatTimeMs(timeMs) : null);

/** Oldest first. */
export async function deviceHistory(of: string | undefined, options: HistoryOptions): Promise<HistoryEntry[]> {
  // Loaded here, since `find` reads the inventory and does without the names.
  const { bestName } = await import('../names/index.js');
  const [condition, subject] = subjectOf(of);
  const period = options.at === undefined ? null : periodOf(options.at);
  const count = checkInteger('The count', options.count ?? COUNT.usual, 1, COUNT.most);
  const latest = 'ORDER BY time DESC LIMIT :limit';
  const during = period ? 'AND first_seen <= :toMs AND (ended IS NULL OR ended >= :fromMs)' : '';
  const sql = `SELECT type, time, h.last_seen AS lastSeen, ended, ip, d.mac,
      ${NAMES} AS name, label, ${NETWORK_NAME} AS network
    FROM (
      SELECT * FROM (SELECT 'address' AS type, first_seen AS time, last_seen, ended, ip, device FROM addresses
        WHERE ${condition} ${during} ${latest})
      UNION ALL SELECT * FROM (SELECT type, time, NULL, NULL, ip, device FROM events
        WHERE ${period ? '0' : condition} ${latest})
    ) h JOIN devices d ON d.id = device JOIN networks n ON n.id = d.network LEFT JOIN labels USING (mac)
    ORDER BY time DESC, type = 'address' DESC, ip DESC LIMIT :limit`;
  const rows = reading(options.inventory, (database) =>
    database.all<Row>(sql, { ...period, subject, limit: count + 1 }),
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
