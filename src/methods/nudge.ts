import { formatIp, type Ip, isLinkLocalIpv6 } from '../packets/ip.js';
import { sleep } from '../support/abort.js';
import { checkInteger } from '../support/checks.js';
import { type Clock, roundMs } from '../support/clock.js';
import { ErsatzError, messageOf, systemCodeOf } from '../support/errors.js';
import { OS_FAMILY } from '../system/os.js';
import type { System } from '../system/system.js';
import type { Neighbor, NeighborState, Path } from '../system/types.js';
import type { Method, Query } from './method.js';

/** getmac's choice: a high port on which nothing is likely to listen. */
const DEFAULT_NUDGE_PORT = 55_555;
const MAX_POLL_MS = 25;
/** How long to wait for the host's refusal when the kernel is not going to ask it anything. */
const REFUSAL_WAIT_MS = 250;

/** The kernel asks about a stale entry five seconds after its use, and gives up three later (RFC 4861 section 10). */
const VERDICT_WAIT_MS = 8500;

/** The kernel repeats its request only once a second, and a host may ignore two. */
export const THREE_REQUESTS_MS = 2500;

export const checkPort = (port = DEFAULT_NUDGE_PORT): number => checkInteger('The port', port, 1, 65_535);

export interface Nudged {
  mac: string;
  /** Confirmed during this call, rather than only found in the table. */
  fresh: boolean;
  state: NeighborState;
  rttMs: number | null;
}

export interface NudgeOptions {
  port: number;
  timeoutMs: number;
  /** The timeout is only a default, so it may be exceeded to give the kernel the time that it needs. */
  patient: boolean;
  signal: AbortSignal;
}

/** Sends an empty UDP datagram. A "port unreachable" in return shows that the host got it just now. */
function sendDatagram(ip: Ip, path: Path, port: number) {
  const { name, index } = path.interface;
  const zone = isLinkLocalIpv6(ip) ? `%${OS_FAMILY === 'windows' ? index : name}` : '';
  const socket = process.getBuiltinModule('node:dgram').createSocket(typeof ip === 'number' ? 'udp4' : 'udp6');
  const outcome: { refused: boolean; error: unknown } = { refused: false, error: null };
  const onError = (error?: Error | null): void => {
    const code = systemCodeOf(error);
    if (code === 'ECONNREFUSED' || code === 'ECONNRESET') outcome.refused = true;
    // These report what became of the datagram; the table has the verdict.
    else if (error && code !== 'EHOSTUNREACH' && code !== 'EHOSTDOWN') outcome.error ??= error;
  };
  socket.on('error', onError);
  socket.connect(port, formatIp(ip) + zone, (error?: Error) => (error ? onError(error) : socket.send('', onError)));
  return { outcome, close: () => new Promise<void>((resolve) => socket.close(resolve)) };
}

function wasConfirmed(before: Neighbor | null, now: Neighbor): boolean {
  if (!before?.mac) return now.state !== 'stale';
  return now.state === 'reachable' && before.state !== 'reachable';
}

function waitFor(before: Neighbor | null, { timeoutMs, patient }: NudgeOptions): number {
  if (!before?.mac) return patient ? THREE_REQUESTS_MS : timeoutMs;
  if (before.state === 'unknown') return timeoutMs;
  if (before.state === 'reachable' || before.state === 'permanent') return Math.min(timeoutMs, REFUSAL_WAIT_MS);
  return patient ? VERDICT_WAIT_MS : timeoutMs;
}

/** Has the kernel resolve an address, and waits for its entry. It needs no privilege. Null for no entry. */
export async function nudge(
  system: System,
  clock: Clock,
  ip: Ip,
  path: Path,
  options: NudgeOptions,
): Promise<Nudged | null> {
  const before = await system.neighbor(ip, path.interface);
  options.signal.throwIfAborted();
  const timeoutMs = waitFor(before, options);
  const startMs = clock.now();
  const { outcome, close } = sendDatagram(ip, path, options.port);
  try {
    for (let pollMs = 1; ; pollMs = Math.min(pollMs * 2, MAX_POLL_MS)) {
      await sleep(clock, pollMs, options.signal);
      if (outcome.error) {
        const message = `Could not send a UDP datagram to ${formatIp(ip)}: ${messageOf(outcome.error)}`;
        throw new ErsatzError('SYSTEM_ERROR', message, { cause: outcome.error, hint: 'Check the local firewall.' });
      }
      const elapsedMs = clock.now() - startMs;
      const row = await system.neighbor(ip, path.interface);
      const fresh = Boolean(row?.mac && (outcome.refused || wasConfirmed(before, row)));
      const gone = Boolean(before?.mac) && !row?.mac;
      if (!fresh && !gone && elapsedMs < timeoutMs) continue;
      return row?.mac ? { mac: row.mac, fresh, state: row.state, rttMs: fresh ? roundMs(elapsedMs) : null } : null;
    }
  } finally {
    await close();
  }
}

/** An ordinary socket cannot be tied to an interface, so it serves only where the OS would send anyway. */
export async function assertNudgeable(system: System, ip: Ip, path: Path): Promise<void> {
  if (isLinkLocalIpv6(ip)) return;
  const usual = await system.path(ip);
  if (usual?.interface.name === path.interface.name && usual.gateway === null) return;
  throw new ErsatzError('UNSUPPORTED', `The OS does not route ${formatIp(ip)} directly through ${path.interface.name}`);
}

export const nudgeMethod = (system: System, clock: Clock): Method<Query> => ({
  name: 'nudge',
  lookups: ['ip4', 'ip6'],
  networkRequest: true,
  test() {},
  async get(query) {
    if (!query.neighbor) return undefined;
    const { ip, path } = query.neighbor;
    await assertNudgeable(system, ip, path);
    return nudge(system, clock, ip, path, query);
  },
});
