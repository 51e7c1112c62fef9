import { formatIp } from '../../packets/ip.js';
import { formatMac, type Mac } from '../../packets/mac.js';
import { THREE_REQUESTS_MS } from '../../probes/nudge.js';
import { checkRate, DEFAULT_RATE, Pacer } from '../../probes/pacer.js';
import { arpSweep } from '../../probes/scan/arp-sweep.js';
import type { Job, Sighting, SweepContext } from '../../probes/scan/job.js';
import { type Kernel, kernelSweep } from '../../probes/scan/kernel-sweep.js';
import { ndpSweep } from '../../probes/scan/ndp-sweep.js';
import type { Lease } from '../../probes/wire-pool.js';
import { childSignal, sleep } from '../../support/abort.js';
import { checkChoice, checkFamilies, invalid } from '../../support/checks.js';
import { hintOf, isClosedOff, messageOf } from '../../support/errors.js';
import type { Sink } from '../../support/stream.js';
import { type Call, requireNetwork } from '../core.js';
import { checkPatience, checkPort } from '../lookup.js';
import { nameHosts } from './names.js';
import type { ScanHost, ScanOptions } from './options.js';
import { planScan } from './plan.js';
import { Tally } from './tally.js';
import { listTargets, resolveTargets } from './targets.js';

/** Enough for a phone that wakes after 700 ms. */
const PATIENCE = { wire: { timeoutMs: 900, retries: 2 }, nudge: { timeoutMs: THREE_REQUESTS_MS, retries: 0 } };
const PROGRESS_MS = 100;
const MAX_BACKLOG = 16_384;

/** A wire for each job, or null when the kernel has to do the asking. */
async function leaseWires(call: Call, jobs: Job[], options: ScanOptions): Promise<Map<Job, Lease> | null> {
  const tagged = jobs.some(({ vlan }) => vlan !== null);
  if (options.method === 'nudge' && tagged) throw invalid('Only the wire method can tag a request');
  if (options.method === 'nudge') return null;
  const leases = new Map<Job, Lease>();
  try {
    for (const job of jobs) leases.set(job, await call.core.wires.lease(job.iface));
    return leases;
  } catch (error) {
    for (const { release } of leases.values()) release();
    const framesOnly = tagged || call.core.framesOnly || options.method === 'wire';
    if (framesOnly || !isClosedOff(error)) throw error;
    const message = `${error.message.split(':\n')[0]}; asking through the OS, which is slower and cannot see conflicts`;
    options.onWarning?.({ type: 'unprivileged', message });
    return null;
  }
}

const kernelFor = async ({ core, system, platform }: Call, options: ScanOptions): Promise<Kernel> => ({
  system,
  clock: core.clock,
  port: checkPort(options.port),
  patient: options.timeoutMs === undefined,
  echoSockets: await platform.echoSockets(),
  onMute(error) {
    const message = `Only the IPv6 hosts in the OS's table were asked. ${messageOf(error)}. ${hintOf(error) ?? ''}`;
    options.onWarning?.({ type: 'unprivileged', message });
  },
});

/** Builds each host's record. The MAC's text and vendor are reused while one MAC keeps answering. */
function describer({ core }: Call): (job: Job, sighting: Sighting) => ScanHost {
  const describe = (value: Mac) => ({ value, text: formatMac(value), ...core.vendor(value) });
  let last: ReturnType<typeof describe> | undefined;
  return ({ iface, vlan }, { ip, mac, rttMs, fresh, firstMac }) => {
    if (last?.value !== mac) last = describe(mac);
    return {
      ip: formatIp(ip),
      mac: last.text,
      vendor: last.vendor,
      locallyAdministered: last.locallyAdministered,
      interface: iface.name,
      vlan,
      rttMs,
      conflict: firstMac !== null,
      conflictsWith: firstMac === null ? null : formatMac(firstMac),
      fresh,
      hostname: null,
    };
  };
}

async function sweep(
  call: Call,
  sink: Sink<ScanHost>,
  jobs: Job[],
  leases: Map<Job, Lease> | null,
  options: ScanOptions,
): Promise<void> {
  const { core, system } = call;
  const { clock } = core;
  const method = leases ? 'wire' : 'nudge';
  const patience = checkPatience(options, PATIENCE[method]);
  const pacer = new Pacer(options.rate ?? DEFAULT_RATE, clock);
  const tally = new Tally(jobs, method, patience, pacer.gapMs, clock);
  const wires = [...new Set([...(leases?.values() ?? [])].map(({ wire }) => wire))];
  const drops = (): number => wires.reduce((sum, wire) => sum + wire.drops(), 0);
  const dropsBefore = drops();
  const { signal, close } = childSignal(call.signal);
  const names = options.resolve ? nameHosts(signal, sink.push) : null;
  const describe = describer(call);

  const catchUp = async (): Promise<void> => {
    while (sink.backlog() > MAX_BACKLOG) await sleep(clock, 5, signal);
  };
  const contextOf = (job: Job): SweepContext => ({
    patience,
    pacer,
    signal,
    found(sighting) {
      tally.add(sighting);
      if (sighting.fresh) core.learned.add(sighting.ip, sighting.mac, job.iface.name, job.vlan);
      (names?.add ?? sink.push)(describe(job, sighting));
    },
    sent(frames) {
      tally.sent += frames;
    },
    ready: () => (sink.backlog() > MAX_BACKLOG ? catchUp() : undefined),
  });
  const report = async (): Promise<void> => {
    for (; options.onProgress; await sleep(clock, PROGRESS_MS, signal))
      options.onProgress(tally.progress(drops() - dropsBefore, false));
  };

  report().catch(close);
  try {
    const sweeps = leases
      ? [...leases].flatMap(([job, { wire }]) => [
          arpSweep(wire, job, contextOf(job)),
          ndpSweep(wire, job, contextOf(job)),
        ])
      : [kernelSweep(await kernelFor(call, options), jobs, contextOf, signal)];
    await Promise.all(sweeps.map((each) => each.catch(close)));
    await names?.finish();
    signal.throwIfAborted();
    // Silence on a dead link says nothing about the hosts.
    for (const { iface } of jobs) await system.assertUp(iface);
  } finally {
    close();
    const dropped = drops() - dropsBefore;
    for (const warning of tally.warnings(dropped)) options.onWarning?.(warning);
    options.onProgress?.(tally.progress(dropped, true));
  }
}

export async function scan(
  call: Call,
  sink: Sink<ScanHost>,
  targets: readonly string[] | undefined,
  options: ScanOptions,
): Promise<void> {
  checkPatience(options);
  checkPort(options.port);
  checkRate(options.rate ?? DEFAULT_RATE);
  checkChoice('The method', options.method ?? 'wire', ['wire', 'nudge']);
  checkFamilies(options.family);
  const { included, excluded } = await listTargets(call, targets ?? [], options);
  requireNetwork(call, 'scan');
  // An empty list is nothing to scan, and not a request for the whole subnet.
  const wanted = targets || included.length > 0 ? await resolveTargets(call, included, options.family) : null;
  const unwanted = await resolveTargets(call, excluded, undefined);
  // A first call loads native code in these steps; the turns between them keep each hold short.
  const turn = () => sleep(call.core.clock, 0, call.signal);
  await call.system.interfaces().then(turn);
  const jobs = await planScan(call, wanted, unwanted, options, (warning) => options.onWarning?.(warning));
  for (const { iface } of jobs) if (!iface.carrier) await call.system.assertUp(iface);
  const leases = await leaseWires(call, jobs, options);
  try {
    await turn();
    await sweep(call, sink, jobs, leases, options);
  } finally {
    for (const { release } of leases?.values() ?? []) release();
  }
}
