import { sleep } from '../../support/abort.js';
import type { Hop } from './flow.js';
import { findLoss } from './loss.js';
import { measureMtu } from './mtu.js';
import { copies, type Prober, RATE_LIMIT_MS, type Run, waitUntil } from './prober.js';

const ROUNDS = 3;
const BURST = 10;

/** Rounds follow each other at once when the path has an end. Until then they are spread over the timeout. */
async function findHops(prober: Prober): Promise<void> {
  const { run, flow } = prober;
  const hasEnd = (): boolean => Boolean(flow.end ?? flow.localError ?? (flow.full.latest && flow.loop));
  const startMs = run.clock.now();
  for (let round = 1; round <= ROUNDS; round++) {
    await prober.round(round === 1 ? () => true : undefined);
    await waitUntil(run, hasEnd, () => startMs + (round * run.plan.options.timeoutMs) / ROUNDS);
  }
  await prober.settle();
}

/** The target may only be limiting its answers, so a flow is dead when a live one's probes, sent just after, are answered. */
async function testFlow(prober: Prober, live: Prober): Promise<void> {
  const { run, flow } = prober;
  const { full } = flow;
  for (let tries = 0; tries < ROUNDS && !flow.isDead && !flow.end; tries++) {
    if (tries > 0) await sleep(run.clock, RATE_LIMIT_MS, run.signal);
    const burst = copies(BURST, { ttl: full.ttl });
    const [[probes = []], [controls = []]] = await Promise.all([prober.ask(burst), live.ask(burst)]);
    const answer = probes.find((probe) => probe.answer)?.answer;
    if (answer) full.addProbe(answer.echo);
    if (answer) full.addAnswer(answer);
    flow.isDead = !flow.end && controls.some((control) => control.answer);
  }
}

/** A hop may be silent only because earlier probes have used up its rate limit. Each wait earns one flow an answer. */
async function retrySilentHops(run: Run, probers: Prober[]): Promise<void> {
  const silentOf = ({ flow }: Prober): Hop[] =>
    flow.hops.filter(({ ttl, latest }) => !latest && ttl < (flow.end?.ttl ?? (flow.isDead ? flow.furthest + 2 : 0)));
  const countSilent = (): number => probers.flatMap(silentOf).length;
  for (let tries = 0, before = Infinity; tries < probers.length; tries++) {
    if (countSilent() === 0 || countSilent() === before) return;
    before = countSilent();
    await sleep(run.clock, RATE_LIMIT_MS, run.signal);
    for (const prober of probers) await prober.round((hop) => silentOf(prober).includes(hop));
    await Promise.all(probers.map((prober) => prober.settle()));
  }
}

/** Finds each flow's hops, and then the MTU of each different path. With `withLoss` it also looks for loss. */
export async function survey(run: Run, probers: Prober[], withLoss: boolean): Promise<void> {
  await Promise.all(probers.map(findHops));
  const live = probers.find(({ flow }) => flow.target);
  if (live) for (const prober of probers) await testFlow(prober, live);
  await retrySilentHops(run, probers);
  const reached = probers.filter(({ flow }) => flow.target);
  const byPath = new Map(reached.toReversed().map((prober) => [prober.flow.path.map(({ ip }) => ip).join(), prober]));
  for (const prober of byPath.values()) await measureMtu(prober);
  for (const prober of withLoss ? reached : []) await findLoss(prober, true);
}

/** The first hop that has a new address. It is no change if a burst shows an old address too: each packet is balanced. */
export async function findChangedHop(prober: Prober): Promise<Hop | undefined> {
  const { hops, end } = prober.flow;
  for (const hop of hops.slice(0, Math.min(end?.ttl ?? Infinity, hops.length - 1))) {
    if (hop.ip === null || hop.usual.has(hop.ip)) continue;
    const [probes = []] = await prober.ask(copies(BURST, { ttl: hop.ttl }));
    const senders = probes.flatMap(({ answer }) => answer?.from ?? []);
    if (senders.length > 0 && !senders.some((ip) => hop.usual.has(ip))) return hop;
    for (const ip of senders) hop.usual.add(ip);
  }
  return undefined;
}
