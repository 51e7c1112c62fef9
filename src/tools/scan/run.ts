import { socketsAmong } from '../../methods/echo/index.js';
import { requireNetwork } from '../../methods/gate.js';
import { checkPort, THREE_REQUESTS_MS } from '../../methods/nudge/index.js';
import { formatIp, type Ipv4 } from '../../packets/ip.js';
import { formatMac, type Mac } from '../../packets/mac.js';
import { childSignal, sleep } from '../../support/abort.js';
import { checkChoice, checkFamilies, invalid, toList } from '../../support/checks.js';
import { hintOf, isClosedOff, messageOf } from '../../support/errors.js';
import { caughtUp, type Sink } from '../../support/stream.js';
import { resolveExclusions, resolveList } from '../../system/resolve-list.js';
import type { NetworkInterface } from '../../system/types.js';
import { listTargets } from '../../targets/gather.js';
import { notAccepting } from '../../wire/outbox.js';
import { checkRate, DEFAULT_RATE, Pacer } from '../../wire/pacer.js';
import type { Hearing, Loan } from '../../wire/pool.js';
import { checkPatience } from '../../wire/resolve.js';
import { arpSweep } from './arp-sweep.js';
import { jobsFor } from './jobs.js';
import { type Kernel, kernelSweep } from './kernel-sweep.js';
import { nameHosts } from './names.js';
import { ndpSweep } from './ndp-sweep.js';
import type { ScanCall, ScanHost, ScanOptions, ScanWarning } from './options.js';
import type { Finding, Job, SweepContext } from './sweep.js';
import { Tally } from './tally.js';
import { areInterfaces, sortOut } from './targets.js';

/** Enough for a phone that wakes after 700 ms. */
const PATIENCE = { wire: { timeoutMs: 900, retries: 2 }, nudge: { timeoutMs: THREE_REQUESTS_MS, retries: 0 } };
const PROGRESS_MS = 100;

/** Told of a target that a host calls its own, whether or not in an answer. */
type Claimed = (job: Job, ip: Ipv4) => void;

/**
 * The jobs on one interface share a wire, which must hear enough for them all. The answers to an echo to all nodes come
 * by unicast, so the multicast filter stays as it is: opening it makes some NICs deaf for a second.
 */
function hearingOn({ name }: NetworkInterface, jobs: Job[]): Hearing {
  return jobs.some(({ iface, vlan }) => iface.name === name && vlan !== null) ? 'vlans' : 'own';
}

/** A wire for each job, or null when the kernel has to do the asking. */
async function borrowWires(call: ScanCall, jobs: Job[], options: ScanOptions): Promise<Map<Job, Loan> | null> {
  const tagged = jobs.some(({ vlan }) => vlan !== null);
  if (options.method === 'nudge' && tagged) throw invalid('Only the wire method can tag a request');
  if (options.method === 'nudge') return null;
  const by = { asked: tagged || call.framesOnly || options.method === 'wire', signal: call.signal };
  const loans = new Map<Job, Loan>();
  try {
    for (const job of jobs) loans.set(job, await call.wires.borrow(job.iface, hearingOn(job.iface, jobs), by));
    return loans;
  } catch (error) {
    for (const { release } of loans.values()) release();
    if (by.asked || !isClosedOff(error)) throw error;
    const message = `${error.message.split(':\n')[0]}; asking through the OS, which is slower and cannot see conflicts`;
    options.onWarning?.({ type: 'unprivileged', message });
    return null;
  }
}

const kernelFor = (call: ScanCall, options: ScanOptions): Kernel => ({
  system: call.system,
  clock: call.clock,
  port: checkPort(options.port),
  patient: options.timeoutMs === undefined,
  echoSockets: socketsAmong(call.registry.echoMethods(call)),
  fresh: options.fresh ?? false,
  onMute(error) {
    const message = `Only the IPv6 hosts in the OS's table were asked. ${messageOf(error)}. ${hintOf(error) ?? ''}`;
    options.onWarning?.({ type: 'unprivileged', message });
  },
});

/** Builds each host's record. The MAC's text and vendor are reused while one MAC keeps answering. */
function describer({ nameVendor }: ScanCall): (job: Job, finding: Finding) => ScanHost {
  const describe = (value: Mac) => ({ value, text: formatMac(value), ...nameVendor(value) });
  let last: ReturnType<typeof describe> | undefined;
  return ({ iface, vlan }, { ip, mac, rttMs, fresh, ageMs = null, firstMac }) => {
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
      ageMs,
      hostname: null,
    };
  };
}

async function sweep(
  call: ScanCall,
  sink: Sink<ScanHost>,
  jobs: Job[],
  loans: Map<Job, Loan> | null,
  options: ScanOptions,
  claimed?: Claimed,
): Promise<void> {
  const { clock, system } = call;
  const before = await Promise.all(jobs.map(({ iface }) => system.assertUp(iface)));
  const method = loans ? 'wire' : 'nudge';
  const patience = checkPatience(options, PATIENCE[method]);
  const pacer = new Pacer(options.rate ?? DEFAULT_RATE, clock);
  const tally = new Tally(jobs, method, patience, pacer.gapMs, clock);
  const wires = [...new Set([...(loans?.values() ?? [])].map(({ wire }) => wire))];
  const drops = (): number => wires.reduce((sum, wire) => sum + wire.drops(), 0);
  const refusals = (): number => wires.reduce((sum, wire) => sum + wire.refusals(), 0);
  const dropsBefore = drops();
  const refusalsBefore = refusals();
  const { signal, close } = childSignal(call.signal);
  const rivalMs = loans ? patience.timeoutMs : 0;
  const names = options.resolve ? await nameHosts({ ...call, signal }, options, rivalMs, sink.push) : null;
  const describe = describer(call);

  const contextOf = (job: Job): SweepContext => ({
    patience,
    pacer,
    signal,
    found(finding) {
      tally.add(finding);
      if (finding.fresh) call.confirm(finding.ip, finding.mac, job.iface.name, job.vlan);
      (names?.add ?? sink.push)(describe(job, finding));
    },
    claimed: claimed && ((ip) => claimed(job, ip)),
    sent(frames) {
      tally.sent += frames;
    },
    ready: () => caughtUp(sink, clock, signal),
  });
  const report = async (): Promise<void> => {
    for (; options.onProgress; await sleep(clock, PROGRESS_MS, signal))
      options.onProgress(tally.progress(drops() - dropsBefore, false));
  };

  report().catch(close);
  try {
    const sweeps = loans
      ? [...loans].flatMap(([job, { wire }]) => [
          arpSweep(wire, job, contextOf(job)),
          ndpSweep(wire, job, contextOf(job)),
        ])
      : [kernelSweep(kernelFor(call, options), jobs, contextOf, signal)];
    await Promise.all(sweeps.map((each) => each.catch(close)));
    await names?.finish();
    signal.throwIfAborted();
    if (tally.sent > 0 && refusals() - refusalsBefore >= tally.sent) throw notAccepting(before[0]?.name ?? '');
    for (const iface of before) await system.assertStayedUp(iface);
  } finally {
    close();
    const dropped = drops() - dropsBefore;
    for (const warning of tally.warnings(dropped, refusals() - refusalsBefore)) options.onWarning?.(warning);
    options.onProgress?.(tally.progress(dropped, true));
  }
}

/** Checks the options, reads the targets, and places each on its link. */
export async function prepareScan(call: ScanCall, given: string | readonly string[] | undefined, options: ScanOptions) {
  checkPatience(options);
  checkPort(options.port);
  checkRate(options.rate ?? DEFAULT_RATE);
  checkChoice('The method', options.method ?? 'wire', ['wire', 'nudge']);
  checkFamilies(options.family);
  const named = await areInterfaces(call.system, toList(given));
  const words = named ? undefined : given;
  const interfaces = [...toList(options.interface), ...(named ? toList(given) : [])];
  const { included, excluded } = await listTargets(toList(words), options, call.signal);
  requireNetwork(call, 'scan');
  const exclusions = await resolveExclusions(call, excluded);
  const targets = await resolveList(call, included, options);
  // An empty list is nothing to scan, and not a request for the whole subnet.
  const wanted = words !== undefined || included.length > 0 ? sortOut(targets) : null;
  await call.system.interfaces().then(() => turn(call));
  const warn = (warning: ScanWarning): void => options.onWarning?.(warning);
  const jobs = await jobsFor(call, wanted, exclusions, { ...options, interface: interfaces }, warn);
  for (const { iface } of jobs) if (!iface.carrier) await call.system.assertUp(iface);
  return { jobs, targets };
}

/** A first call loads native code in several steps; the turns between them keep each hold short. */
const turn = ({ clock, signal }: ScanCall): Promise<void> => sleep(clock, 0, signal);

export async function runScan(
  call: ScanCall,
  sink: Sink<ScanHost>,
  jobs: Job[],
  options: ScanOptions,
  claimed?: Claimed,
): Promise<void> {
  const loans = await borrowWires(call, jobs, options);
  try {
    await turn(call);
    await sweep(call, sink, jobs, loans, options, claimed);
  } finally {
    for (const { release } of loans?.values() ?? []) release();
  }
}
