import type { Clock } from '../support/clock.js';

/** ISO 8601 with six decimals, or nine where they say more. Null for NaN and for what no Date can hold. */
export function formatTime(seconds: number, nanoseconds: number): string | null {
  const date = new Date((seconds + Math.floor(nanoseconds / 1e9)) * 1000);
  if (Number.isNaN(date.getTime()) || nanoseconds < 0) return null;
  const fraction = String(nanoseconds % 1e9).padStart(9, '0');
  return `${date.toISOString().slice(0, -4)}${fraction.endsWith('000') ? fraction.slice(0, 6) : fraction}Z`;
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
  return (monotonicMs) => {
    const nowOffsetMs = Date.now() - clock.now();
    if (Math.abs(nowOffsetMs - offsetMs) > STEP_MS) offsetMs = nowOffsetMs;
    return monotonicMs + offsetMs;
  };
}
