import { type EchoPlan, planEcho } from '../../echo/index.js';
import { socketsAmong } from '../../methods/echo/index.js';
import { requireNetwork } from '../../methods/gate.js';
import { formatIp } from '../../packets/ip.js';
import { childSignal, sleep } from '../../support/abort.js';
import { checkDeadline, checkDuration, checkInteger, invalid } from '../../support/checks.js';
import { ErsatzError } from '../../support/errors.js';
import type { Sink } from '../../support/stream.js';
import { addressOf } from '../../system/locate.js';
import { OS_FAMILY } from '../../system/os.js';
import { parseTarget } from '../../targets/target.js';
import type { LookupCall } from '../lookup/index.js';
import { failuresOf, faultsOf, percent } from './findings.js';
import { recheckLoss } from './loss.js';
import { hopNames } from './names.js';
import { Prober, RATE_LIMIT_MS, type Run } from './prober.js';
import { rowsOf } from './rows.js';
import { findRouteChange, survey } from './survey.js';
import type { TraceFinding, TraceHop, TraceOptions, TraceSummary } from './types.js';

export type { TraceFinding, TraceHop, TraceOptions, TraceSummary } from './types.js';

const MAX_DATA_BYTES = { number: 65_507, bigint: 65_487 };
const UPDATE_MS = 100;
/** The summary keeps this many of the latest. */
const MAX_ROUTE_CHANGES = 20;
const ENDLESS = 2 ** 32 - 1;
const DEADLINE = Symbol('deadline');

function checkSettings(call: LookupCall, options: TraceOptions) {
  const { count, intervalMs, deadlineMs, method } = options;
  const flows = checkInteger('The number of flows', options.flows ?? 1, 1, 32);
  const mayUseUdp = OS_FAMILY === 'linux' && method === undefined && !call.framesOnly;
  if (options.udp && method !== undefined) throw invalid('Give UDP or a method, not both');
  if (options.udp && !mayUseUdp) throw new ErsatzError('UNSUPPORTED', "UDP probes need Linux's own sockets");
  if (flows > 1 && OS_FAMILY === 'windows')
    throw new ErsatzError('UNSUPPORTED', 'Windows numbers echoes itself, so it cannot keep flows apart');
  return {
    flows,
    mayUseUdp,
    onlyUdp: mayUseUdp && (options.udp ?? flows > 1),
    repeats: (count ?? intervalMs ?? deadlineMs) !== undefined,
    count: checkInteger('The count', count ?? ENDLESS, 1, ENDLESS),
    intervalMs: checkDuration('The interval', intervalMs ?? 1000),
    deadlineMs: checkDeadline(deadlineMs),
    timeoutMs: checkDuration('The timeout', options.timeoutMs ?? 3300),
    maxHops: checkInteger('The number of hops', options.maxHops ?? 30, 1, 64),
  };
}

type Settings = ReturnType<typeof checkSettings>;

/** Probes every hop once in each interval. A change of route is reported, and starts the survey and the figures again. */
async function keepMeasuring(run: Run, settings: Settings, onChange: (change: TraceFinding) => Promise<void>) {
  const { clock, signal, probers } = run;
  const { count, intervalMs } = settings;
  for (let round = 1, isFresh = true; round <= count; round++) {
    // The survey has used up any limit on the target's "port unreachable".
    if (isFresh && probers[0]?.flow.isUdp) await sleep(clock, Math.min(intervalMs, RATE_LIMIT_MS), signal);
    if (isFresh) for (const { flow } of probers) flow.restartFigures();
    const dueMs = clock.now() + intervalMs;
    await Promise.all(probers.map((prober) => prober.round()));
    if (round < count) await sleep(clock, dueMs - clock.now(), signal);
    else await Promise.all(probers.map((prober) => prober.settle()));
    const change = (await Promise.all(probers.map(findRouteChange))).find(Boolean);
    isFresh = change !== undefined;
    if (change) {
      await onChange(change);
      for (const prober of probers) prober.forgetPath();
      await survey(run, false);
    } else for (const prober of probers) await recheckLoss(prober);
  }
}

function summaryOf({ plan, probers }: Run, settings: Settings, changes: TraceFinding[]): TraceSummary {
  const flows = probers.map(({ flow }) => flow);
  const live = flows.filter(({ target }) => target);
  const results = flows.map((flow) => {
    const isPaced = settings.repeats && (!flow.isUdp || settings.intervalMs >= RATE_LIMIT_MS);
    if (flow.target) return { reached: true, ...faultsOf(flow, flow.target, isPaced) };
    return { reached: false, lossPercent: 100, findings: failuresOf(flow, live, plan.ip) };
  });
  const found = results.flatMap(({ findings }) => findings);
  const mtus = live.flatMap(({ mtu }) => mtu ?? []);
  const lossSum = results.reduce((sum, { lossPercent }) => sum + lossPercent, 0);
  return {
    type: 'summary',
    ip: formatIp(plan.ip),
    interface: plan.path.interface.name,
    method: probers[0]?.echoes.method ?? '',
    reached: live.length > 0,
    lossPercent: percent(lossSum, 100 * flows.length),
    mtu: mtus.length > 0 ? Math.min(...mtus) : null,
    flows: results.map(({ reached, lossPercent }) => ({ reached, lossPercent })),
    findings: [...changes, ...new Map(found.map((each) => [`${each.kind} ${each.ttl} ${each.ip}`, each])).values()],
  };
}

/** The hops come at the end, and then the summary, also after an abort. */
export async function trace(
  call: LookupCall,
  sink: Sink<TraceHop | TraceSummary>,
  target: string,
  options: TraceOptions,
): Promise<void> {
  const parsed = parseTarget(target);
  const settings = checkSettings(call, options);
  requireNetwork(call, 'trace');
  const address = await addressOf(call, parsed, options.family);
  const { timeoutMs, maxHops, mayUseUdp, onlyUdp, deadlineMs } = settings;
  async function makePlan(): Promise<EchoPlan> {
    const size = MAX_DATA_BYTES[typeof address.ip as 'number' | 'bigint'];
    const { interface: name, method } = options;
    const plan = await planEcho(call, address, { timeoutMs, size, method, interface: name, ignorePathMtu: true });
    // Sockets come first even for a neighbour, so that the result is the same with and without privilege.
    const methods = [...socketsAmong(plan.methods), ...plan.methods.filter((each) => !('open' in each))];
    return { ...plan, methods: onlyUdp ? [] : methods };
  }
  const plan = await makePlan();
  const { signal, close } = childSignal(call.signal);
  const probers: Prober[] = [];
  const run: Run = { ...call, signal, plan, probers, maxHops, mayUseUdp, nextSendMs: 0, fail: close };
  const changes: TraceFinding[] = [];
  async function onChange(change: TraceFinding): Promise<void> {
    if (changes.push(change) > MAX_ROUTE_CHANGES) changes.shift();
    options.onPath?.(change);
    // The change may be this machine's own, to another interface or router.
    run.plan = await makePlan().catch(() => run.plan);
  }
  try {
    const names = options.resolve === false ? null : await hopNames(run, plan.path.interface.name);
    while (probers.length < settings.flows) probers.push(await new Prober(run).open());
    const rows = (): TraceHop[] => rowsOf(run, names?.nameOf);
    const update = async (): Promise<void> => {
      const hops = rows();
      options.onUpdate?.(hops);
      sleep(call.clock, UPDATE_MS, signal).then(update).catch(close);
    };
    update().catch(close);
    if (deadlineMs < Infinity) sleep(call.clock, deadlineMs, signal).then(() => close(DEADLINE), close);
    try {
      await survey(run, !settings.repeats);
      if (settings.repeats) await keepMeasuring(run, settings, onChange);
      // Making the rows starts the lookups for the last hops' names.
      rows();
      await names?.settled();
    } catch (error) {
      if (error !== DEADLINE && !call.signal.aborted) throw error;
      for (const prober of probers) prober.giveUp();
    }
    for (const item of [...rows(), summaryOf(run, settings, changes)]) sink.push(item);
    call.signal.throwIfAborted();
  } finally {
    close();
    await Promise.all(probers.map(({ echoes }) => echoes.close()));
  }
}
