import { type EchoCall, type Echoes, type EchoPlan, type Outcome, openEchoes } from '../../echo/index.js';
import { udpMethod } from '../../methods/echo/udp.js';
import { awaitReplies, sleep } from '../../support/abort.js';
import { type Answer, Flow, type Hop, type Probe, reasonOf, rttOf } from './flow.js';

export const DATA_BYTES = 32;
/** Probes that are sent back to back. With 30% loss, all of them are lost six times in a million. */
export const BURST = 10;
/** Linux sends a peer six ICMP errors at once, and then one in this time. */
export const RATE_LIMIT_MS = 1000;
/** 500 probes a second, over all flows. */
const PACE_MS = 2;
const POLL_MS = 2;
const MIN_PATIENCE_MS = 250;
/** After the first round, how far beyond the last answer to look while the path has no end. */
const SILENT_HOPS = 5;

export type Settings = Pick<Probe, 'ttl'> & Partial<Probe>;
export const copies = <T>(count: number, item: T): T[] => Array.from({ length: count }, () => item);

/** What the flows of one trace share. */
export interface Run extends EchoCall {
  plan: EchoPlan;
  /** One for each flow. */
  probers: Prober[];
  maxHops: number;
  /** Whether to try UDP after the plan's methods. */
  mayUseUdp: boolean;
  /** When the pace allows the next probe. */
  nextSendMs: number;
  fail(error: unknown): void;
}

/** Checks after the replies that came in time have been read, however long the process was held. */
export async function waitUntil({ clock, signal }: Run, isDone: () => boolean, endMs: () => number): Promise<void> {
  for (let isLate = false; !isLate && !isDone(); await awaitReplies(clock, POLL_MS, signal))
    isLate = clock.now() >= endMs();
}

/** Sends the probes of one flow, on a socket of its own, and hands the answers to its hops. */
export class Prober {
  readonly run: Run;
  echoes!: Echoes<Probe>;
  flow!: Flow;
  /** The probes that await an answer, each with the time at which it was sent. */
  readonly #waiting = new Map<Probe, number>();
  #slowestMs = 0;
  #activeMs = 0;
  /** A router's errors do not say which UDP probe they are about, so probes take turns. */
  #hasShortQuotes = false;
  #isAlone = false;

  constructor(run: Run) {
    this.run = run;
  }

  async open(): Promise<this> {
    const { plan, mayUseUdp, fail } = this.run;
    const udp = udpMethod(() => {
      this.#hasShortQuotes = true;
      return this.#isAlone;
    });
    const methods = mayUseUdp ? [...plan.methods, udp] : plan.methods;
    this.echoes = await openEchoes(this.run, { ...plan, methods }, { outcome: (each) => this.#note(each), fail });
    this.forgetPath();
    return this;
  }

  forgetPath(): void {
    this.flow = new Flow(this.run.maxHops, this.echoes.method === 'udp');
  }

  #note(outcome: Outcome<Probe>): void {
    const { echo: probe, kind, from } = outcome;
    if (this.#waiting.delete(probe)) probe.hop?.addProbe(probe);
    if (probe.answer || kind === 'timeout' || kind === 'unresolved' || kind === 'damaged') return;
    const answer = outcome as Answer;
    const { flow, run } = this;
    const isLocal =
      kind === 'refused' || (kind === 'icmp-error' && from === run.plan.path.source && !run.plan.path.local);
    const isRefusal =
      !flow.isArrival(answer) && !['ttl-expired', 'fragmentation-needed'].includes(reasonOf(answer) ?? '');
    flow.localError = isLocal && isRefusal ? answer : undefined;
    // This machine is no hop. And once the target has answered, a refusal is a lost probe, and no new end of the path.
    if (isRefusal && (isLocal || flow.target)) return;
    probe.answer = answer;
    probe.hop?.addAnswer(answer);
    this.#activeMs = this.run.clock.now();
    this.#slowestMs = Math.max(this.#slowestMs, rttOf(answer));
  }

  /** How long an answer is waited for, judged by those that have come. A later one still counts. */
  get #patienceMs(): number {
    return Math.min(Math.max(MIN_PATIENCE_MS, 3 * this.#slowestMs), this.run.plan.options.timeoutMs);
  }

  /** Counts the probes that have waited long enough as unanswered. */
  giveUp(): void {
    for (const [probe, sentMs] of this.#waiting) {
      if (this.run.clock.now() - sentMs < this.#patienceMs) break;
      this.#waiting.delete(probe);
      probe.hop?.addProbe(probe);
    }
  }

  /** Waits for the probes that are under way. */
  async settle(): Promise<void> {
    const endMs = (): number => this.#activeMs + this.#patienceMs;
    await waitUntil(this.run, () => this.#waiting.size === 0, endMs);
    this.giveUp();
  }

  /** Sends probes back to back, when the pace allows. */
  async send(burst: readonly Settings[]): Promise<Probe[]> {
    const { run } = this;
    const takesTurns = this.#hasShortQuotes;
    if (takesTurns) await this.settle();
    const dueMs = Math.max(run.clock.now(), run.nextSendMs);
    run.nextSendMs = dueMs + PACE_MS * burst.length;
    await sleep(run.clock, dueMs - run.clock.now(), run.signal);
    const probes = burst.map((each) => ({ ip: run.plan.ip, plan: run.plan, size: DATA_BYTES, ...each }));
    this.#isAlone = takesTurns && probes.length === 1 && this.#waiting.size === 0;
    this.#activeMs = run.clock.now();
    for (const probe of probes) this.#waiting.set(probe, this.#activeMs);
    this.echoes.send(probes);
    return probes;
  }

  /** Sends bursts, and gives their probes once the answers are in. */
  async ask(...bursts: (readonly Settings[])[]): Promise<Probe[][]> {
    const sent: Probe[][] = [];
    for (const burst of bursts) sent.push(await this.send(burst));
    await this.settle();
    return sent;
  }

  /** Sends one probe to each hop up to the end of the path, without waiting for answers. */
  async round(wanted = (hop: Hop) => this.#isInReach(hop)): Promise<void> {
    this.giveUp();
    for (const hop of this.flow.hops) {
      if (hop.ttl > (this.flow.end?.ttl ?? Infinity)) break;
      if (wanted(hop)) await this.send([{ ttl: hop.ttl, hop }]);
    }
  }

  #isInReach(hop: Hop): boolean {
    const { end, full, furthest } = this.flow;
    return end !== undefined || hop === full || hop.ttl <= furthest + SILENT_HOPS;
  }
}
