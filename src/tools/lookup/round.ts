import type { MethodAnswer } from '../../methods/method.js';
import { formatIp } from '../../packets/ip.js';
import { awaitReplies, childSignal } from '../../support/abort.js';
import type { Clock } from '../../support/clock.js';
import { hasCode } from '../../support/errors.js';
import { inChunks, mapConcurrently } from '../../support/pool.js';
import { caughtUp, type Sink } from '../../support/stream.js';
import type { Address } from '../../targets/target.js';
import { answered, type Lookup, lookUpAddress, type MacOutcome, missed } from './lookup.js';

/** Each unprivileged lookup takes a socket and a place in the kernel's table. */
const CONCURRENT_TARGETS = 256;
const CHUNK = 4096;

/** Asks many targets at a time, at the consumer's pace. Results come in the order of the targets, without the nulls. */
export async function askEach<Target, Result>(
  { clock, signal }: { clock: Clock; signal: AbortSignal },
  sink: Sink<Result>,
  targets: Iterable<Target>,
  ask: (target: Target) => Promise<Result | null>,
): Promise<void> {
  for (const chunk of inChunks(targets, CHUNK)) {
    await caughtUp(sink, clock, signal);
    await mapConcurrently(chunk, CONCURRENT_TARGETS, ask, (result) => result && sink.push(result));
  }
}

/** One of `arping`'s rounds: each target is asked once, and answers from further MACs are collected. */
export function startRound(lookup: Lookup, endMs: number, deadlineMs: number, hearAll: boolean) {
  const { call, query } = lookup;
  /** Silence after a shorter wait than this proves nothing. */
  const fairWaitMs = Math.min(query.timeoutMs, deadlineMs) / 2;
  const patient = query.patient && endMs === Infinity;
  const listening = hearAll ? childSignal() : undefined;
  const conflicts: MacOutcome[] = [];
  return {
    /** In the middle of a run an outage is one lookup's outcome; at its start or end it is an error. */
    async ask(address: Address, midRun: boolean): Promise<MacOutcome> {
      const ip = formatIp(address.ip);
      const found = (answer: MethodAnswer): void => {
        conflicts.push({ ...answered(call, ip, null, 'wire', answer, true), conflict: true });
      };
      const timeoutMs = Math.min(query.timeoutMs, endMs - call.clock.now());
      if (timeoutMs <= 0) return { ...missed(ip, query.interface, null, 'timeout'), cutShort: true };
      const further = listening && { signal: listening.signal, found };
      try {
        const result = await lookUpAddress({ ...lookup, query: { ...query, timeoutMs, patient, further } }, address);
        return result.reason === 'timeout' && timeoutMs < fairWaitMs ? { ...result, cutShort: true } : result;
      } catch (error) {
        if (!midRun || !hasCode(error, 'LINK_DOWN', 'UNKNOWN_INTERFACE')) throw error;
        return missed(ip, query.interface, null, 'timeout');
      }
    },
    /** Waits for answers from further MACs, if they are wanted. */
    linger: (waitMs: number) => listening && awaitReplies(call.clock, waitMs, call.signal),
    end(): MacOutcome[] {
      listening?.close();
      return conflicts;
    },
  };
}
