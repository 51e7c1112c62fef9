import type { Clock } from '../support/clock.js';

const DAY_SECONDS = 86_400;
const twoDigits = (value: number): string => (value < 10 ? `0${value}` : `${value}`);

/** Date is slow, and nearly every time in a capture is of the same day as the one before. */
const last: { day: number; date: string | null } = { day: Number.NaN, date: null };

function formatDay(day: number): string | null {
  if (day !== last.day) {
    const date = new Date(day * DAY_SECONDS * 1000);
    last.day = day;
    last.date = Number.isNaN(date.getTime()) ? null : date.toISOString().slice(0, -'00:00:00.000Z'.length);
  }
  return last.date;
}

/** ISO 8601 with six decimals, or nine where they say more. Null for NaN and for what no Date can hold. */
export function formatTime(wholeSeconds: number, nanoseconds: number): string | null {
  const carry = Math.floor(nanoseconds / 1e9);
  const day = Math.floor((wholeSeconds + carry) / DAY_SECONDS);
  const date = formatDay(day);
  if (date === null) return null;
  const seconds = (wholeSeconds + carry - day * DAY_SECONDS) | 0;
  const rest = (nanoseconds - carry * 1e9) | 0;
  const fraction = `${rest % 1000 === 0 ? 1e6 + rest / 1000 : 1e9 + rest}`.slice(1);
  const minutes = Math.floor(seconds / 60);
  return `${date}${twoDigits(Math.floor(minutes / 60))}:${twoDigits(minutes % 60)}:${twoDigits(seconds % 60)}.${fraction}Z`;
}

export function formatTimeMs(timeMs: number): string | null {
  const seconds = Math.floor(timeMs / 1000);
  return formatTime(seconds, Math.round((timeMs - seconds * 1000) * 1000) * 1000);
}

/** More than the grain of Date.now and a busy machine's pause between two readings. */
const STEP_MS = 100;

/** Converts monotonic times to dates. Gaps are kept exactly, until the wall clock steps or the machine sleeps. */
export function wallClock(clock: Clock): (monotonicMs: number) => number {
  let offsetMs = Date.now() - clock.now();
  let checkedMs = -Infinity;
  return (monotonicMs) => {
    // Reading both clocks costs more than the rest of an event.
    if (Math.abs(monotonicMs - checkedMs) < 1) return monotonicMs + offsetMs;
    checkedMs = monotonicMs;
    const nowOffsetMs = Date.now() - clock.now();
    if (Math.abs(nowOffsetMs - offsetMs) > STEP_MS) offsetMs = nowOffsetMs;
    return monotonicMs + offsetMs;
  };
}
