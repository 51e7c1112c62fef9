/**
 * The wait is cut into gaps, with one question in each and up to five in those of the last call. It starts at the first
 * question, which follows some quiet gaps, since until then the device may have been there.
 */
const GAPS = { quiet: 12, asking: 30, lastCall: 6 };
const LAST_CALL_SPEEDUP = 5;
const OUTAGE_GAPS = 6;
const MAX_TICK_MS = 1000;
/** A sleeping Mac wakes about every two hours to renew its place at the proxy. */
const PROXIED_MS = 3 * 3_600_000;
const LEASE_MS = 10_000;
/** A large subnet's sweep takes minutes, and does not hold `left` up for longer than this. */
const SWEEP_WAIT_MS = 30_000;

/**
 * Every wait, as a number of ticks. Presence counts the ticks that it has run and reads no clock, so neither a
 * suspend nor a step of the clock can use a wait up.
 */
export function paceFor(awayAfterMs: number, answerMs: number) {
  const gaps = GAPS.asking + GAPS.lastCall;
  const gapMs = awayAfterMs / gaps;
  const gap = Math.ceil(gapMs / MAX_TICK_MS);
  const shortGap = Math.ceil(gap / LAST_CALL_SPEEDUP);
  const tickMs = gapMs / gap;
  const ticksIn = (ms: number): number => Math.ceil(ms / tickMs);
  const rounds = GAPS.asking + Math.floor((GAPS.lastCall * gap) / shortGap);
  const quiet = GAPS.quiet * gap;
  return {
    tickMs,
    /** The unanswered questions after which an address is given up: 36 to 60. */
    rounds,
    gap,
    /** Where the OS gives no verdict the rounds go on for good, so in the end they are far apart. */
    gapAfter: (round: number): number => (round < GAPS.asking ? gap : round < 2 * rounds ? shortGap : quiet),
    quiet,
    away: (GAPS.quiet + gaps) * gap,
    answer: ticksIn(answerMs),
    outage: Math.max(OUTAGE_GAPS * gap, 2 * ticksIn(answerMs)),
    lease: ticksIn(Math.min(LEASE_MS, awayAfterMs)),
    proxied: ticksIn(PROXIED_MS),
    sweepWait: ticksIn(SWEEP_WAIT_MS),
  };
}

export type Pace = ReturnType<typeof paceFor>;
