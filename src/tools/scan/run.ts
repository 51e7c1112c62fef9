import { THREE_REQUESTS_MS } from '../../methods/nudge/index.js';
import { formatIp } from '../../packets/ip.js';
import { formatMac, type Mac } from '../../packets/mac.js';
import { childSignal, sleep } from '../../support/abort.js';
import { invalid } from '../../support/checks.js';
import { isClosedOff } from '../../support/errors.js';
import { caughtUp, type Sink } from '../../support/stream.js';
import { notAccepting } from '../../wire/outbox.js';
import { DEFAULT_RATE, Pacer } from '../../wire/pacer.js';
import type { Loan } from '../../wire/pool.js';
import { checkPatience } from '../../wire/resolve.js';
import { arpSweep } from './arp-sweep.js';
import { kernelSweep } from './kernel-sweep.js';
import { nameHosts } from './names.js';
import { ndpSweep } from './ndp-sweep.js';
import type { ScanCall, ScanHost, ScanOptions } from './options.js';
import type { Finding, Job, Sweep } from './sweep.js';
import { tallyOf } from './tally.js';

/** Enough for a phone that wakes after 700 ms. */
const PATIENCE = { wire: { timeoutMs: 900, retries: 2 }, nudge: { timeoutMs: THREE_REQUESTS_MS, retries: 0 } };
const PROGRESS_MS = 100;

type RunOptions = ScanOptions & { claimed?: Sweep['claimed'] };

/** A wire for each job, or null when the kernel has to do the asking. */
async function borrowWires(call: ScanCall, jobs: Job[], options: ScanOptions): Promise<Map<Job, Loan> | null> {
  const tagged = jobs.filter(({ vlan }) => vlan !== null);
  if (options.method === 'nudge' && tagged.length > 0) throw invalid('Only the wire method can tag a request');
  if (options.method === 'nudge') return null;
  const by = { asked: tagged.length > 0 || call.framesOnly || options.method === 'wire', signal: call.signal };
  const loans = new Map<Job, Loan>();
  try {
    for (const job of jobs) {
      // The jobs on one interface share a wire, which must hear enough for them all. The answers to an echo to all
      // nodes come by unicast, so the multicast filter stays as it is: opening it makes some NICs deaf for a second.
      const hearing = tagged.some(({ iface }) => iface.name === job.iface.name) ? 'vlans' : 'own';
      loans.set(job, await call.wires.borrow(job.iface, hearing, by));
    }
    return loans;
  } catch (error) {
    for (const { release } of loans.values()) release();
    if (by.asked || !isClosedOff(error)) throw error;
    const message = `${error.message.split(':\n')[0]}; asking through the OS, which is slower and cannot see conflicts`;
    options.onWarning?.({ type: 'unprivileged', message });
    return null;
  }
}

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

async function sweepAll(
  call: ScanCall,
  sink: Sink<ScanHost>,
  jobs: Job[],
  loans: Map<Job, Loan> | null,
  options: RunOptions,
): Promise<void> {
  const { clock, system } = call;
  const before = await Promise.all(jobs.map(({ iface }) => system.assertUp(iface)));
  const patience = checkPatience(options, loans ? PATIENCE.wire : PATIENCE.nudge);
  const pacer = new Pacer(options.rate ?? DEFAULT_RATE, clock);
  const wires = loans && [...new Set([...loans.values()].map(({ wire }) => wire))];
  const tally = tallyOf(jobs, wires, { clock, pacer, patience });
  const { signal, close } = childSignal(call.signal);
  const rivalMs = loans ? patience.timeoutMs : 0;
  const names = options.resolve ? await nameHosts({ ...call, signal }, options, rivalMs, sink.push) : null;
  const describe = describer(call);
  const sweep: Sweep = {
    ...call,
    signal,
    patience,
    pacer,
    found(job, finding) {
      tally.add(finding);
      if (finding.fresh) call.confirm(finding.ip, finding.mac, job.iface.name, job.vlan);
      (names?.add ?? sink.push)(describe(job, finding));
    },
    claimed: options.claimed,
    sent: (frames) => (tally.counts.sent += frames),
    ready: () => caughtUp(sink, clock, signal),
    fail: close,
  };
  const report = async (): Promise<void> => {
    for (; options.onProgress; await sleep(clock, PROGRESS_MS, signal)) options.onProgress(tally.progress(false));
  };

  report().catch(close);
  try {
    const sweeps = loans
      ? [...loans].flatMap(([job, { wire }]) => [arpSweep(wire, job, sweep), ndpSweep(wire, job, sweep)])
      : [kernelSweep(sweep, jobs, options)];
    await Promise.all(sweeps.map((each) => each.catch(close)));
    await names?.finish();
    signal.throwIfAborted();
    if (tally.counts.sent > 0 && tally.refusals() >= tally.counts.sent) throw notAccepting(before[0]?.name ?? '');
    for (const iface of before) await system.assertStayedUp(iface);
  } finally {
    close();
    for (const warning of tally.warnings()) options.onWarning?.(warning);
    options.onProgress?.(tally.progress(true));
  }
}

export async function runScan(call: ScanCall, sink: Sink<ScanHost>, jobs: Job[], options: RunOptions): Promise<void> {
  const loans = await borrowWires(call, jobs, options);
  try {
    // Opening a first link loads native code, so the event loop gets a turn before the sweeps hold it again.
    await sleep(call.clock, 0, call.signal);
    await sweepAll(call, sink, jobs, loans, options);
  } finally {
    for (const { release } of loans?.values() ?? []) release();
  }
}
