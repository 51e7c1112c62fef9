// A router's rate limit drops the end of a burst of probes, never its start. So a probe that is lost just before one
// that is answered shows loss on the path, however few answers the hop allows itself. One such answer alone shows
// nothing, because the limit may have allowed another just then.
import type { Flow, Hop, Probe } from './flow.js';
import { BURST, copies, type Prober } from './prober.js';

const BURSTS = 3;
/** One lost probe is chance, and says nothing about where. */
export const MIN_LOST = 2;

/** What one hop's probes say: that it shares the target's loss, or how many of them passed without it. */
type Evidence = { ttl: number; shares: boolean; passed: number };

/** Walks back from the target until so many probes have passed that they would have met this loss 99 times in 100. */
function originOf(targetTtl: number, rate: number, before: Evidence[]): number {
  let origin = targetTtl;
  let passed = 0;
  for (const hop of before.toReversed()) {
    if (hop.shares) origin = hop.ttl;
    passed = hop.shares ? 0 : passed + hop.passed;
    if (passed > 0 && (1 - rate) ** passed < 0.01) break;
  }
  return origin;
}

const lostInBursts = (bursts: Probe[][]): number =>
  bursts.flatMap((burst) => burst.filter(({ answer }, at) => !answer && burst.slice(at).some((later) => later.answer)))
    .length;

const answersAfterLoss = (bursts: Probe[][]): number =>
  bursts.flatMap((burst) => burst.filter(({ answer }, at) => answer && burst.slice(0, at).some((each) => !each.answer)))
    .length;

/** Sets the flow's `lossTtl` if bursts show loss. With `counted`, their probes then go into the hops' figures. */
export async function findLoss(prober: Prober, counted: boolean): Promise<void> {
  const { flow } = prober;
  const { target, routers } = flow;
  if (!target) return;
  const burstsTo = ({ ttl }: Hop) => copies(BURSTS, copies(BURST, { ttl }));
  const first = await prober.ask(...burstsTo(target));
  if (lostInBursts(first) === 0) return;
  const bursts = [...first, ...(await prober.ask(...[...routers, target].flatMap(burstsTo)))];
  const tally = ({ ttl }: Hop) => {
    const own = bursts.filter(([probe]) => probe?.ttl === ttl);
    const lost = answersAfterLoss(own) > 1 ? lostInBursts(own) : 0;
    return { ttl, lost, shares: lost > 0, passed: own.flat().filter(({ answer }) => answer).length };
  };
  const { lost, passed } = tally(target);
  if (lost < MIN_LOST) return;
  flow.lossTtl = originOf(target.ttl, lost / (lost + passed), routers.map(tally));
  if (counted) for (const probe of bursts.flat()) (flow.hops[probe.ttl - 1] ?? target).count(probe);
}

/** In a long run, bursts look for the cause of the target's loss each time that the count of lost probes has doubled. */
export async function recheckLoss(prober: Prober): Promise<void> {
  const { flow } = prober;
  const lost = flow.target?.lost ?? 0;
  if (flow.lossTtl !== null || lost < Math.max(MIN_LOST, 2 * flow.lostAtLastBursts)) return;
  flow.lostAtLastBursts = lost;
  await findLoss(prober, false);
}

/** Where loss begins, by the figures of a long run. A hop that loses far more than the target is limiting its answers. */
export function lossInFigures(flow: Flow, target: Hop): number {
  const rate = target.lost / target.sent;
  const margin = 3 * Math.sqrt((2 * rate * (1 - rate)) / target.sent);
  const evidence = ({ ttl, sent, received }: Hop): Evidence => {
    const excess = 1 - received / sent - rate;
    return { ttl, shares: received < sent && Math.abs(excess) <= margin, passed: excess > 0 ? 0 : received };
  };
  return originOf(target.ttl, rate, flow.routers.filter(({ latest }) => latest).map(evidence));
}
