// Reads times as people and spreadsheets write them. chrono-node finds the parts; this file refuses its guesses.
import { casual, GB, type ParsedResult } from 'chrono-node/en';
import { invalid, quote } from '../../support/checks.js';
import { parsePeriod } from './time.js';

type Parts = ParsedResult['start'];

export interface Period {
  fromMs: number;
  toMs: number;
}

/** A date in numbers that does not start with its year. */
const NUMERIC_DATE = /(?<![\d:./-])(\d\d?)(?:([/-])|\.(?=\d\d?\.))(\d\d?)(?!\d)/;
/** The first hour of each, and the hour after its last. */
const PARTS_OF_DAY: Record<string, number[]> = {
  morning: [4, 12],
  afternoon: [12, 18],
  evening: [17, 24],
  night: [18, 30],
};

/** Whether a date's day comes before its month, as it always does with dots. Null if that is open or makes no difference. */
export function isDayFirst(text: string): boolean | null {
  const [, first, slash, second] = NUMERIC_DATE.exec(text) ?? [];
  if (first === undefined) return null;
  return !slash || Number(first) > 12 || (Number(second) > 12 ? false : null);
}

function isAmbiguous(text: string): boolean {
  const [, first = 0, , second = 0] = NUMERIC_DATE.exec(text) ?? [];
  return Number(first) !== Number(second) && isDayFirst(text) === null;
}

/** The whole of the smallest unit that was written: a second, an hour, a day or a month. An age is an instant. */
function periodOf(parts: Parts, text: string): [Date, Date] {
  const [from, to] = [parts.date(), parts.date()];
  if (parts.tags().has('result/relativeDate') && !/\d:\d|[ap]m\b/i.test(text)) return [from, to];
  const hours = PARTS_OF_DAY[/morning|afternoon|evening|night/.exec(text.toLowerCase())?.[0] ?? ''];
  if (parts.isCertain('hour')) {
    to.setTime(from.getTime() + (parts.isCertain('second') ? 1000 : 60_000));
  } else {
    from.setHours(hours?.[0] ?? 0, 0, 0, 0);
    to.setHours(hours?.[1] ?? 24, 0, 0, 0);
    if (parts.isCertain('month') && !parts.isCertain('day')) to.setMonth(from.getMonth() + 1, 1);
  }
  return [from, new Date(to.getTime() - 1)];
}

/** chrono takes the nearest Friday, 23:30 or 17 March, even if it is still to come. This gives the one before. */
function stepBack(date: Date, parts: Parts, text: string): void {
  if (/\blast night\b/i.test(text)) date.setDate(date.getDate() - 1);
  else if (parts.isCertain('year') || /\b(next|this|tonight)\b/i.test(text)) return;
  else if (parts.isCertain('month')) date.setFullYear(date.getFullYear() - 1);
  else date.setDate(date.getDate() - (parts.isCertain('weekday') ? 7 : 1));
}

/** Null if it is no time. Throws for a date such as 03/04/2026, unless `dayFirst` says how to read it. */
export function parseTypedTime(given: string, now = new Date(), dayFirst = isDayFirst(given)): Period | null {
  const exact = parsePeriod(given);
  if (exact || given.length > 100) return exact;
  if (dayFirst === null && isAmbiguous(given))
    throw invalid(
      `${quote(given)} is ambiguous: either number may be the month`,
      'Write it like 2026-03-17 or "17 Mar".',
    );
  const text = given === 'just now' ? 'now' : `${given} ago`;
  const whole = (each: string) => (dayFirst ? GB : casual).parse(each, now).find((found) => found.text === each);
  const result = whole(given) ?? whole(text);
  if (!result || result.end) return null;
  const [from, to] = periodOf(result.start, given);
  if (from > now) for (const date of [from, to]) stepBack(date, result.start, given);
  return { fromMs: from.getTime(), toMs: to.getTime() };
}
