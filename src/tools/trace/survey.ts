import type { Ip } from '../../packets/ip.js';
import { sleep } from '../../support/abort.js';
import { routeChange } from './findings.js';
import type { Hop } from './flow.js';
import { findLoss } from './loss.js';
import { measureMtu } from './mtu.js';
import { BURST, copies, type Prober, RATE_LIMIT_MS, type Run, waitUntil } from './prober.js';
import type { TraceFinding } from './types.js';

const ROUNDS = 3;

/** Rounds follow each other at once when the path has an end. Until then they are spread over the timeout. */
async function findHops(prober: Prober): Promise<void> {
  const { run, flow } = prober;
  const hasEnd = (): boolean => Boolean(flow.end ?? flow.localError ?? (flow.full.latest && flow.loop));
  const startMs = run.clock.now();
  for (let round = 1; round <= ROUNDS; round++) {
    // Routers in a loop may allow themselves only one answer in this round, and this one shows the loop.
    if (round === ROUNDS && !hasEnd()) await prober.round((hop) => hop === flow.full);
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
    if (answer) full.count(answer.echo);
    flow.isDead = !flow.end && controls.some((control) => control.answer);
  }
}

/** A hop may be silent only because earlier probes have used up its rate limit. Each wait earns one flow an answer. */
async function retrySilentHops({ clock, signal, probers }: Run): Promise<void> {
  const silentOf = ({ flow }: Prober): Hop[] =>
    flow.hops.filter(({ ttl, latest }) => !latest && ttl < (flow.end?.ttl ?? (flow.isDead ? flow.furthest + 2 : 0)));
  const countSilent = (): number => probers.flatMap(silentOf).length;
  for (let tries = 0, before = Infinity; tries < probers.length; tries++) {
    if (countSilent() === 0 || countSilent() === before) return;
    before = countSilent();
    await sleep(clock, RATE_LIMIT_MS, signal);
    for (const prober of probers) await prober.round((hop) => silentOf(prober).includes(hop));
    await Promise.all(probers.map((prober) => prober.settle()));
  }
}

/** Finds each flow's hops, and then the MTU of each different path. With `withLoss` it also looks for loss. */
export async function survey(run: Run, withLoss: boolean): Promise<void> {
  const { probers } = run;
  await Promise.all(probers.map(findHops));
  const live = probers.find(({ flow }) => flow.target);
  if (live) for (const prober of probers) await testFlow(prober, live);
  await retrySilentHops(run);
  const reached = probers.filter(({ flow }) => flow.target);
  const byPath = new Map(reached.toReversed().map((prober) => [prober.flow.path.map(({ ip }) => ip).join(), prober]));
  for (const prober of byPath.values()) await measureMtu(prober);
  for (const prober of withLoss ? reached : []) await findLoss(prober, true);
}

/** The address that has taken a hop's place. If bursts show an old address too, each packet is being balanced. */
async function successorOf(prober: Prober, hop: Hop): Promise<Ip | undefined> {
  const bursts = await prober.ask(...copies(ROUNDS, copies(BURST, { ttl: hop.ttl })));
  const senders = bursts.flat().flatMap(({ answer }) => answer?.from ?? []);
  if (hop.usual.size > 0 && !senders.some((ip) => hop.usual.has(ip))) return senders[0];
  for (const ip of senders) hop.usual.add(ip);
  return undefined;
}

/** Confirms a new address, and looks back from it, since the route may have changed in the middle of a round. */
export async function findRouteChange(prober: Prober): Promise<TraceFinding | undefined> {
  const { path } = prober.flow;
  const suspect = path.find(({ ip, usual }) => ip !== null && !usual.has(ip));
  let change: TraceFinding | undefined;
  for (const hop of path.slice(0, suspect?.ttl ?? 0).reverse()) {
    const ip = await successorOf(prober, hop);
    if (ip === undefined) break;
    change = routeChange(hop, ip);
  }
  return change;
}
