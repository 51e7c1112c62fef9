import type { Mac } from '../packets/mac.js';
import { abortable } from '../support/abort.js';
import { checkDuration, checkInteger } from '../support/checks.js';
import { type Cancel, roundMs } from '../support/clock.js';
import { type Question, questionFrame } from './requests.js';
import type { Arrival, Topic, Wire } from './wire.js';

export interface Patience {
  /** The whole wait for an answer. The retries fall inside it. */
  timeoutMs: number;
  retries: number;
}

/** Long enough for a phone that wakes after 700 ms, with requests at 0, 87, 260 and 607 ms. */
export const DEFAULT_PATIENCE: Patience = { timeoutMs: 1300, retries: 3 };

export const checkPatience = (options: Partial<Patience>, defaults = DEFAULT_PATIENCE): Patience => ({
  timeoutMs: checkDuration('The timeout', options.timeoutMs ?? defaults.timeoutMs),
  retries: checkInteger('The number of retries', options.retries ?? defaults.retries, 0, 100),
});

/** Some capture drivers stamp frames with a coarse clock. */
const STAMP_SLACK_MS = 20;

export interface Resolved {
  mac: Mac;
  /** From the first request: a reply does not say which one it answers. Null if it answered another call's. */
  rttMs: number | null;
}

/** The wait after a try. Each is twice the last, up to 16 times the first, and together they make the timeout. */
export function waitAfter(attempt: number, { timeoutMs, retries }: Patience): number {
  const share = (index: number): number => 2 ** Math.min(index, 4);
  const total = retries < 4 ? 2 ** (retries + 1) - 1 : 15 + 16 * (retries - 3);
  return (timeoutMs * share(attempt)) / total;
}

interface Conversation {
  topic: Topic;
  /** The MAC, if this frame settles the question. */
  answer(arrival: Arrival): Mac | null;
}

/** Repeats a question until it is answered or the patience is spent. A wait starts only once its frame has gone. */
export function converse(
  wire: Wire,
  question: Question,
  patience: Patience,
  { topic, answer }: Conversation,
  settle: (resolved: Resolved | null) => void,
  fail: (error: unknown) => void,
): Cancel {
  let firstSentMs: number | undefined;
  let cancelSend: Cancel | undefined;
  let cancelWait: Cancel | undefined;
  let stopped = false;
  const stop = (): void => {
    stopped = true;
    stopListening();
    cancelSend?.();
    cancelWait?.();
  };
  const stopListening = wire.listen(topic, {
    arrival(arrival) {
      // A frame that was already queued when we asked says nothing about now.
      if (firstSentMs === undefined || arrival.timeMs < firstSentMs - STAMP_SLACK_MS) return;
      const mac = arrival.vlan === question.vlan ? answer(arrival) : null;
      if (mac === null) return;
      stop();
      settle({ mac, rttMs: arrival.timeMs < firstSentMs ? null : roundMs(arrival.timeMs - firstSentMs) });
    },
    fail(error) {
      stop();
      fail(error);
    },
  });
  const ask = (attempt: number): void => {
    if (attempt > patience.retries) {
      stop();
      settle(null);
      return;
    }
    const sent = (timeMs: number): void => {
      firstSentMs ??= timeMs;
      // The extra turn reads what has already arrived, in case the event loop was held past the deadline.
      const next = (): void => {
        cancelWait = wire.clock.after(0, () => ask(attempt + 1));
      };
      if (!stopped) cancelWait = wire.clock.after(waitAfter(attempt, patience), next);
    };
    const identity = wire.identity();
    cancelSend = wire.send({
      frames: [questionFrame(identity, question)],
      identity,
      sent,
      outdated: () => ask(attempt),
    });
  };
  ask(0);
  return stop;
}

/** The callback form of `resolve`, for callers that run thousands at once. */
export function startResolving(
  wire: Wire,
  question: Question,
  patience: Patience,
  settle: (resolved: Resolved | null) => void,
  fail: (error: unknown) => void,
): Cancel {
  const answer = ({ claim }: Arrival): Mac | null => (claim?.answer ? claim.mac : null);
  return converse(wire, question, patience, { topic: { claim: question.target }, answer }, settle, fail);
}

/** ARP or NDP on the wire. Null when nobody answers. */
export const resolve = (
  wire: Wire,
  question: Question,
  patience: Patience,
  signal: AbortSignal,
): Promise<Resolved | null> =>
  abortable(signal, (settle, fail) => startResolving(wire, question, patience, settle, fail));

/** More holders than this of one address are a flood, not a conflict to sort out. */
export const MAX_HOLDERS = 16;

/** Tells of each further MAC that answers for the address, until it is cancelled. */
export function listenForHolders(
  wire: Wire,
  { target, vlan }: Question,
  found: (mac: Mac, timeMs: number) => void,
): Cancel {
  const heard = new Set<Mac>();
  const arrival = ({ claim, vlan: arrivedOn, timeMs }: Arrival): void => {
    if (!claim?.answer || arrivedOn !== vlan || heard.has(claim.mac) || heard.size === MAX_HOLDERS) return;
    heard.add(claim.mac);
    if (heard.size > 1) found(claim.mac, timeMs);
  };
  return wire.listen({ claim: target }, { arrival, fail() {} });
}
