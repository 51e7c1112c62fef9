import type { Clock } from '../support/clock.js';

/** The second that was formatted last. Date is slow, and most times fall in the same second as the one before. */
const last: { seconds: number; text: string | null } = { seconds: Number.NaN, text: null };

/** An ISO 8601 time, up to and including its decimal point. */
function formatSecond(seconds: number): string | null {
  if (seconds !== last.seconds) {
    last.seconds = seconds;
    last.text = new Date(seconds * 1000).toJSON()?.slice(0, -'000Z'.length) ?? null;
  }
  return last.text;
}

const DIGITS = new Array<string | undefined>(1000);

/** V8 keeps the text of every number that it converts, so a new one for each time would be slow to collect. */
const threeDigits = (value: number): string => (DIGITS[value] ??= `${value}`.padStart(3, '0'));

/** ISO 8601 with six decimals, or nine if the last three are not zero. Null for NaN, or outside Date's range. */
export function formatTime(wholeSeconds: number, nanoseconds: number): string | null {
  const carry = Math.floor(nanoseconds / 1e9);
  const second = formatSecond(wholeSeconds + carry);
  const rest = (nanoseconds - carry * 1e9) | 0;
  const micros = threeDigits((rest / 1e6) | 0) + threeDigits(((rest / 1e3) | 0) % 1000);
  return second && `${second}${rest % 1000 === 0 ? micros : micros + threeDigits(rest % 1000)}Z`;
}

export function formatTimeMs(timeMs: number): string | null {
  const seconds = Math.floor(timeMs / 1000);
  return formatTime(seconds, Math.round((timeMs - seconds * 1000) * 1000) * 1000);
}

/** A larger jump is a step of the wall clock: it exceeds Date.now's resolution and a busy machine's pauses. */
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
