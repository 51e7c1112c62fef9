// A router's rate limit drops the end of a burst, never its start. So each burst here ends with small controls, and a
// large probe counts as dropped only when a control behind it was answered.
import { headerBytesFor } from '../../packets/fragments.js';
import { ICMP_HEADER_BYTES } from '../../packets/icmp.js';
import { sleep } from '../../support/abort.js';
import { BURST, copies, DATA_BYTES, type Prober, RATE_LIMIT_MS, type Settings } from './prober.js';

const MAX_BURSTS = 16;
const TRIES = 3;
/** Their IPv4 sockets cannot forbid fragments. */
const NO_DONT_FRAGMENT = ['openbsd', 'netbsd'];

const sized = (ttl: number, size: number): Settings => ({ ttl, size, dontFragment: true });
const controls = (ttl: number): Settings[] => copies(3, sized(ttl, DATA_BYTES));

/** The last hop that data of this size reaches, or 0. */
async function lastHopReached(prober: Prober, size: number): Promise<number> {
  const { run, flow } = prober;
  let unsure = flow.routers;
  let reached = 0;
  for (let tries = 0; tries < TRIES && unsure.length > 0; tries++) {
    if (tries > 0) await sleep(run.clock, RATE_LIMIT_MS, run.signal);
    const bursts = await prober.ask(...unsure.map(({ ttl }) => [...copies(BURST, sized(ttl, size)), ...controls(ttl)]));
    const answered = bursts.flat().filter(({ answer }) => answer);
    reached = Math.max(reached, ...answered.filter((probe) => probe.size === size).map(({ ttl }) => ttl));
    unsure = unsure.filter(
      ({ ttl, latest }) => latest && ttl > reached && !answered.some((probe) => probe.ttl === ttl),
    );
  }
  return reached;
}

/** Sets the flow's `mtu` to the largest packet that the target answers, and finds a black hole. */
export async function measureMtu(prober: Prober): Promise<void> {
  const { run, flow } = prober;
  const { ttl } = flow.full;
  if (NO_DONT_FRAGMENT.includes(process.platform) && typeof run.plan.ip === 'number') return;
  const headerBytes = headerBytesFor(run.plan.ip) + ICMP_HEADER_BYTES;
  // Sizes of data: the largest that was answered, the largest that is not known to be too big, and the smallest that
  // was dropped without a word.
  let fits = DATA_BYTES;
  let limit = Math.min((run.plan.path.interface.mtu ?? 1500) - headerBytes, run.plan.options.size);
  let dropped = Infinity;
  let sizes = [limit];
  for (let bursts = 0, unanswered = 0; fits < limit; bursts++) {
    if (bursts === MAX_BURSTS || unanswered === TRIES) return;
    const [probes = []] = await prober.ask([...sizes.map((size) => sized(ttl, size)), ...controls(ttl)]);
    for (const { size, answer } of probes) {
      if (flow.isArrival(answer)) fits = Math.max(fits, size);
      if (answer?.kind === 'reply' || answer?.reason !== 'fragmentation-needed') continue;
      // Windows and old routers give no MTU.
      const told = (answer.mtu ?? 0) - headerBytes;
      limit = Math.min(limit, told >= fits && told < size ? told : size - 1);
    }
    const isHeard = probes.some(({ answer }) => flow.isArrival(answer));
    const lost = probes.filter(({ size, answer }) => isHeard && size > fits && !answer).map(({ size }) => size);
    if (lost.filter((size) => size === fits + 1).length >= BURST && fits < limit) {
      flow.mtu = fits + headerBytes;
      flow.blackHoleTtl = await lastHopReached(prober, fits + 1);
      return;
    }
    unanswered = isHeard ? 0 : unanswered + 1;
    if (!isHeard) await sleep(run.clock, RATE_LIMIT_MS, run.signal);
    dropped = Math.min(dropped > fits ? dropped : Infinity, ...lost);
    const span = Math.min(dropped, limit) - fits;
    const steps = Array.from({ length: BURST }, (_, step) => fits + Math.ceil((span * (BURST - step)) / BURST));
    sizes = [limit, ...steps];
  }
  // Windows may fragment an IPv6 echo whatever it is told, so there an answer does not show that the size fits.
  if (prober.echoes.method !== 'icmp-api' || typeof run.plan.ip === 'number') flow.mtu = fits + headerBytes;
}
