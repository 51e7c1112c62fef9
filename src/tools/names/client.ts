import type { Way } from '../../methods/method.js';
import type { Family, Ip } from '../../packets/ip.js';
import { awaitReplies } from '../../support/abort.js';
import type { Call } from '../../support/call.js';
import type { Clock } from '../../support/clock.js';
import type { System } from '../../system/system.js';
import type { NetworkInterface } from '../../system/types.js';
import type { Report } from './facts.js';
import type { NameProtocol } from './sources.js';

export interface NamingCall extends Call {
  system: System;
  clock: Clock;
  /** False for a client with a `network` of its own, which the OS's sockets do not reach. */
  onRealNetwork: boolean;
}

/** What a client is given to ask for names on one link. The signal's abort closes every socket. */
export interface QueryContext extends NamingCall {
  /** Null where the OS's sockets do not reach the link: a VLAN that we tag, or a caller's own `network`. */
  iface: NetworkInterface | null;
  family: Family;
  /** Warns that this client's names may be missing. */
  fail(error: unknown): void;
  /** Warns that the OS would not send to an address or a group. */
  sendFailed(error: unknown, to: Ip): void;
}

/** Reports what it learns of one address, and resolves when it has waited long enough. */
export type Query = (ip: Ip, report: Report) => Promise<void>;

/** The asking side of one protocol. */
export interface NameClient extends Way {
  name: NameProtocol;
  /** It sends to the device itself, through the OS's sockets, and so is opened once for each family. */
  direct?: boolean;
  /** The addresses that it can ask about. By default all. */
  covers?(ip: Ip): boolean;
  /** Rejects with the reason why the client cannot be used. It sends nothing. */
  test?(): Promise<undefined>;
  open(context: QueryContext): Promise<Query>;
}

/**
 * The wait after each attempt. The last attempt comes over a second after the second, which is the first to an mDNS
 * group, since a responder whose answer was lost will not repeat it sooner (RFC 6762 section 6).
 */
const WAITS_MS = [250, 400, 700, 350];

/** Calls `send` for each attempt, counted from 0, until `isAnswered` or the time is up. */
export async function withRetries(
  { clock, signal }: QueryContext,
  send: (attempt: number) => void,
  isAnswered = (): boolean => false,
): Promise<void> {
  for (const [attempt, waitMs] of WAITS_MS.entries()) {
    if (isAnswered()) return;
    send(attempt);
    await awaitReplies(clock, waitMs, signal);
  }
}

const MULTICAST = { gapMs: 350, questions: 2048 };

/** Says whether a question may go to a group now. Every device hears it, so the attempts for many devices share it. */
export function multicastLimit(clock: Clock, times: number): (question: string) => boolean {
  const sent = new Map<string, { count: number; lastMs: number }>();
  return (question) => {
    const { count, lastMs } = sent.get(question) ?? { count: 0, lastMs: -Infinity };
    if (count >= times || clock.now() - lastMs < MULTICAST.gapMs) return false;
    if (count === 0 && sent.size >= MULTICAST.questions) return false;
    sent.set(question, { count: count + 1, lastMs: clock.now() });
    return true;
  };
}

/** Runs tasks with at most `limit` under way. Each waits in one of that many queues. */
export function concurrencyLimit(limit: number): (task: () => Promise<void>) => Promise<void> {
  const queues: Promise<void>[] = [];
  let added = 0;
  return (task) => {
    const index = added++ % limit;
    const done = Promise.resolve(queues[index]).then(task);
    queues[index] = done.catch(() => {});
    return done;
  };
}
