import type { Mac } from '../packets/mac.js';
import { abortable } from '../support/abort.js';
import { checkDuration, checkInteger } from '../support/checks.js';
import { afterReplies, type Cancel, roundMs } from '../support/clock.js';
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

/** Repeats a question until it is answered, or null when the patience is spent. A wait starts once its frame has gone. */
export const converse = (
  wire: Wire,
  question: Question,
  patience: Patience,
  { topic, answer }: Conversation,
  signal: AbortSignal,
): Promise<Resolved | null> =>
  abortable(signal, (settle, fail) => {
    let firstSentMs: number | undefined;
    let cancelSend: Cancel | undefined;
    let cancelWait: Cancel | undefined;
    const arrival = (arrived: Arrival): void => {
      const { timeMs, vlan } = arrived;
      // A frame that was already queued when we asked says nothing about now.
      if (firstSentMs === undefined || timeMs < firstSentMs - STAMP_SLACK_MS) return;
      const mac = vlan === question.vlan ? answer(arrived) : null;
      if (mac !== null) settle({ mac, rttMs: timeMs < firstSentMs ? null : roundMs(timeMs - firstSentMs) });
    };
    const ask = (attempt: number): void => {
      const next = (): void => (attempt < patience.retries ? ask(attempt + 1) : settle(null));
      const sent = (timeMs: number): void => {
        firstSentMs ??= timeMs;
        cancelWait = afterReplies(wire.clock, waitAfter(attempt, patience), next);
      };
      const identity = wire.identity();
      const frames = [questionFrame(identity, question)];
      const { expendable } = question;
      cancelSend = wire.send({ frames, identity, expendable, sent, refused: fail, outdated: () => ask(attempt) });
    };
    const stopListening = wire.listen(topic, { arrival, fail });
    ask(0);
    return () => {
      stopListening();
      cancelSend?.();
      cancelWait?.();
    };
  });

/** ARP or NDP on the wire. Null when nobody answers. */
export function resolve(
  wire: Wire,
  question: Question,
  patience: Patience,
  signal: AbortSignal,
): Promise<Resolved | null> {
  const answer = ({ claim }: Arrival): Mac | null => (claim?.answer ? claim.mac : null);
  return converse(wire, question, patience, { topic: { claim: question.target }, answer }, signal);
}

/** More holders than this of one address are a flood, not a conflict to sort out. */
export const MAX_HOLDERS = 16;

/** Reports each further MAC that answers for the address, until it is cancelled. */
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
