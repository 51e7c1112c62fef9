import { formatIp, IP_PROTOCOL, type Ip, isLinkLocalIpv6 } from '../../packets/ip.js';
import { sleep } from '../../support/abort.js';
import { checkInteger } from '../../support/checks.js';
import { type Clock, roundMs } from '../../support/clock.js';
import { ErsatzError, hasCode } from '../../support/errors.js';
import { OS_FAMILY } from '../../system/os.js';
import { sourceFor } from '../../system/routing.js';
import { AGE_SLACK_MS } from '../../system/rows.js';
import type { System } from '../../system/system.js';
import type { Neighbor, NeighborState, NetworkInterface } from '../../system/types.js';
import type { SocketMethod } from '../echo/types.js';
import type { Method, Query } from '../method.js';
import { type Knock, knockByDatagram, knockByEcho } from './knock.js';
import { readingsOf } from './readings.js';

/** getmac's choice: a high port on which nothing is likely to listen. */
const DEFAULT_PORT = 55_555;
const MAX_POLL_MS = 25;
const KNOCK_AGAIN_MS = 1000;
/** How long to wait for the host's own answer when the kernel is not going to ask it anything. */
const ANSWER_WAIT_MS = 250;
/** The kernel asks about a stale entry five seconds after its use, and gives up three later (RFC 4861 section 10). */
export const VERDICT_WAIT_MS = 8500;
/** A reachable entry first has to turn stale, which takes 15 to 45 s unless the machine is tuned otherwise. */
const LONGEST_VERDICT_MS = 600_000;
/** The kernel repeats its request only once a second, and a host may ignore two. */
export const THREE_REQUESTS_MS = 2500;

export const checkPort = (port = DEFAULT_PORT): number => checkInteger('The port', port, 1, 65_535);

export interface NudgeParts {
  system: System;
  clock: Clock;
  /** A way to send an echo without privilege. */
  echo: SocketMethod | undefined;
}

export type NudgeOptions = Pick<Query, 'port' | 'timeoutMs' | 'patient' | 'fresh' | 'signal'>;

export interface Nudged {
  mac: string;
  /** Confirmed during this call, rather than only found in the table. */
  fresh: boolean;
  state: NeighborState;
  rttMs: number | null;
  ageMs: number | null;
}

function wasConfirmed(before: Neighbor | null, now: Neighbor, elapsedMs: number): boolean {
  if (!before?.mac) return now.state !== 'stale';
  if (now.state !== 'reachable') return false;
  // Windows does not say how coarse its ages are, and one that has not ticked yet would pass for a confirmation.
  if (OS_FAMILY === 'windows') return before.state !== 'reachable';
  if (typeof now.ageMs !== 'number' || typeof before.ageMs !== 'number') return before.state !== 'reachable';
  return now.ageMs < before.ageMs + elapsedMs - AGE_SLACK_MS;
}

/** A timeout that is only the default may be exceeded, to give the kernel the time that it needs. */
function waitFor(before: Neighbor | null, { timeoutMs, patient, fresh }: NudgeOptions): number {
  if (!before?.mac) return patient ? Math.max(timeoutMs, THREE_REQUESTS_MS) : timeoutMs;
  const { state } = before;
  if (!fresh && (state === 'reachable' || state === 'permanent')) return Math.min(timeoutMs, ANSWER_WAIT_MS);
  // Windows can keep an entry reachable for good, and its age shows no confirmation.
  const windows = OS_FAMILY === 'windows';
  if (!patient || state === 'unknown' || state === 'permanent' || (windows && state === 'reachable')) return timeoutMs;
  return fresh && !windows ? LONGEST_VERDICT_MS : VERDICT_WAIT_MS;
}

/** Whether a socket has to be tied to the interface, because the OS would send elsewhere. */
async function needsBinding(system: System, ip: Ip, iface: NetworkInterface): Promise<boolean> {
  if (isLinkLocalIpv6(ip)) return false;
  const usual = await system.path(ip, null, { protocol: IP_PROTOCOL.udp });
  if (usual?.interface.name === iface.name && usual.gateway === null) return false;
  // An interface without an address, such as a bridge's port, would never be given the answer.
  if (OS_FAMILY === 'linux' && sourceFor(iface, ip, null) !== null) return true;
  throw new ErsatzError('UNSUPPORTED', `The OS does not route ${formatIp(ip)} directly through ${iface.name}`);
}

/** Has the kernel resolve an address, and waits for its entry. It needs no privilege. Null for no entry. */
export async function nudge(
  { system, clock, echo }: NudgeParts,
  ip: Ip,
  iface: NetworkInterface,
  options: NudgeOptions,
): Promise<Nudged | null> {
  const bind = await needsBinding(system, ip, iface);
  const readings = readingsOf(system, clock);
  const knocks: (Knock | null)[] = [];
  try {
    const before = await readings.read(ip, iface, options.signal);
    options.signal.throwIfAborted();
    let timeoutMs = waitFor(before, options);
    const startMs = clock.now();
    const datagram = knockByDatagram(ip, iface, bind, options.port);
    knocks.push(datagram);
    const answered = (): boolean => knocks.some((knock) => knock?.answered);
    let last = before;
    let listed = false;
    let knockedMs = 0;
    for (let pollMs = 1; ; pollMs = Math.min(pollMs * 2, MAX_POLL_MS)) {
      await sleep(clock, pollMs, options.signal);
      const elapsedMs = clock.now() - startMs;
      const expired = elapsedMs >= timeoutMs;
      // One more turn reads an answer that came in time while the event loop was held.
      if (expired) await sleep(clock, 0, options.signal);
      if (datagram.error) throw datagram.error;
      // The kernel checks only an entry that is in use. Those of macOS and the BSDs repeat ARP only for a new packet.
      if (!expired && elapsedMs - knockedMs >= KNOCK_AGAIN_MS && (listed || OS_FAMILY === 'bsd')) {
        knockedMs = elapsedMs;
        for (const knock of knocks) knock?.again();
      }
      if (!expired && !readings.takeTurn(elapsedMs, answered())) continue;
      const row = await readings.read(ip, iface, options.signal);
      if (datagram.error) throw datagram.error;
      if (!row?.mac) {
        if (before?.mac || expired) return null;
        continue;
      }
      listed = true;
      const { mac, state, ageMs = null } = row;
      if (answered() || wasConfirmed(last, row, elapsedMs))
        return { mac, state, fresh: true, rttMs: roundMs(elapsedMs), ageMs: null };
      if (echo && knocks.length === 1) {
        knocks.push(await knockByEcho(echo, ip, bind || isLinkLocalIpv6(ip) ? iface : null));
        // In a sweep the first reading can take up the whole wait, so the echo gets a wait of its own.
        timeoutMs = Math.max(timeoutMs, clock.now() - startMs + Math.min(timeoutMs, ANSWER_WAIT_MS));
      } else if (expired) return { mac, state, fresh: false, rttMs: null, ageMs };
      // Without ages, a confirmation shows only as a change from the previous reading.
      if (ageMs === null) last = row;
    }
  } finally {
    readings.close();
    await Promise.all(knocks.map((knock) => knock?.close()));
  }
}

/** A denial spares some targets and can be lifted at any moment, so it must not drop the method. */
function asPassing(error: unknown): never {
  if (!hasCode(error, 'PERMISSION_DENIED') || OS_FAMILY !== 'bsd') throw error;
  throw new ErsatzError('UNSUPPORTED', error.message, { hint: error.hint, cause: error });
}

export const nudgeMethod = (parts: NudgeParts): Method<Query> => ({
  name: 'nudge',
  lookups: ['ip4', 'ip6'],
  networkRequest: true,
  test() {},
  get: (query) =>
    query.neighbor ? nudge(parts, query.neighbor.ip, query.neighbor.path.interface, query).catch(asPassing) : undefined,
});
