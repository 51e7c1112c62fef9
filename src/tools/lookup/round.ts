import type { MethodAnswer } from '../../methods/method.js';
import { formatIp } from '../../packets/ip.js';
import { awaitReplies, type ChildSignal, childSignal } from '../../support/abort.js';
import { hasCode } from '../../support/errors.js';
import type { Address } from '../../targets/target.js';
import { answered, type Lookup, lookUpAddress, type MacOutcome, missed } from './lookup.js';

/** One of `arping`'s rounds: each target is asked once, and those that answer after the first are collected. */
export class Round {
  readonly #lookup: Lookup;
  readonly #endMs: number;
  /** Silence after a shorter wait than this proves nothing. */
  readonly #fairWaitMs: number;
  readonly #listening: ChildSignal | null;
  readonly #further: MacOutcome[] = [];

  constructor(lookup: Lookup, endMs: number, deadlineMs: number, hearAll: boolean) {
    this.#lookup = lookup;
    this.#endMs = endMs;
    this.#fairWaitMs = Math.min(lookup.query.timeoutMs, deadlineMs) / 2;
    this.#listening = hearAll ? childSignal() : null;
  }

  /** In the middle of a run an outage is one lookup's outcome; at its start or end it is an error. */
  async ask(address: Address, midRun: boolean): Promise<MacOutcome> {
    const { call, query } = this.#lookup;
    const ip = formatIp(address.ip);
    const found = (answer: MethodAnswer): void => {
      this.#further.push({ ...answered(call, ip, null, 'wire', answer, true), conflict: true });
    };
    const timeoutMs = Math.min(query.timeoutMs, this.#endMs - call.clock.now());
    if (timeoutMs <= 0) return { ...missed(ip, query.interface, null, 'timeout'), cutShort: true };
    const patient = query.patient && this.#endMs === Infinity;
    const further = this.#listening ? { signal: this.#listening.signal, found } : undefined;
    try {
      const result = await lookUpAddress(
        { ...this.#lookup, query: { ...query, timeoutMs, patient, further } },
        address,
      );
      return result.reason === 'timeout' && timeoutMs < this.#fairWaitMs ? { ...result, cutShort: true } : result;
    } catch (error) {
      if (!midRun || !hasCode(error, 'LINK_DOWN', 'UNKNOWN_INTERFACE')) throw error;
      return missed(ip, query.interface, null, 'timeout');
    }
  }

  /** Waits for further holders, if they are wanted. */
  async linger(waitMs: number): Promise<void> {
    const { clock, signal } = this.#lookup.call;
    if (this.#listening) await awaitReplies(clock, waitMs, signal);
  }

  end(): MacOutcome[] {
    this.#listening?.close();
    return this.#further;
  }
}
