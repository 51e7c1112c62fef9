import { unprivilegedEcho } from '../../methods/echo/index.js';
import type { EchoSocket, SocketMethod } from '../../methods/echo/types.js';
import { KERNEL_TABLE } from '../../methods/kernel-table.js';
import { nudgeAndConfirm } from '../../methods/nudge/confirm.js';
import { type Ip, type IpKey, type Ipv6, ipKey, parseIpv6 } from '../../packets/ip.js';
import { parseMac } from '../../packets/mac.js';
import { ALL_NODES } from '../../packets/ndp.js';
import { awaitReplies, childSignal, sleep } from '../../support/abort.js';
import { choose } from '../../support/choose.js';
import type { Clock } from '../../support/clock.js';
import { ErsatzError } from '../../support/errors.js';
import { OS_FAMILY } from '../../system/os.js';
import type { System } from '../../system/system.js';
import { MAX_CANDIDATES } from './ndp-sweep.js';
import type { Job, SweepContext } from './sweep.js';

/** Each takes a socket or two, so fewer run at once than the table's budget allows. */
export const NUDGES_AT_ONCE = KERNEL_TABLE.entries / 2;
const ALL_NODES_WAIT_MS = 500;

export interface Kernel {
  system: System;
  clock: Clock;
  port: number;
  /** The caller set no timeout. */
  patient: boolean;
  fresh: boolean;
  echoSockets: SocketMethod[];
  /** The replies to an echo to all nodes cannot be heard, for this reason. */
  onMute(error: unknown): void;
}

/** Those that answer an echo to all nodes, if any ICMP socket is permitted. */
async function callAllNodes(
  { system, clock, echoSockets, onMute }: Kernel,
  { iface }: Job,
  signal: AbortSignal,
): Promise<Ipv6[]> {
  const heard = new Map<IpKey, Ip>();
  const options = { family: 6, interface: iface, timeoutMs: ALL_NODES_WAIT_MS } as const;
  const reply = ({ from }: { from: Ip }): void => void (heard.size < MAX_CANDIDATES && heard.set(ipKey(from), from));
  const socket = await choose(echoSockets, (method) => method.open(options, { reply, error() {}, fail() {} }), {
    passOver: () => true,
    otherwise: ([first]): EchoSocket | undefined => void onMute(first?.error),
  });
  if (!socket) return [];
  try {
    socket.send({ target: ALL_NODES, seq: 1, ttl: 1, payload: new Uint8Array(8) });
    await awaitReplies(clock, ALL_NODES_WAIT_MS, signal);
  } finally {
    socket.close();
  }
  const repliers = [...heard.values()].filter((ip) => typeof ip === 'bigint');
  if (OS_FAMILY !== 'windows') return repliers;
  const hint = 'Frames hear every host: `ersatz doctor` shows what they need.';
  onMute(new ErsatzError('UNSUPPORTED', 'Windows gives only the first reply to an echo to all nodes', { hint }));
  // A node that lacked our MAC has solicited it in order to reply, and so has entered the table.
  const rows = (await system.neighbors(6)).filter((row) => row.mac && row.interface === iface.name);
  return [...repliers, ...rows.flatMap(({ ip }) => parseIpv6(ip) ?? [])];
}

async function* targetsOf(kernel: Kernel, jobs: Job[], signal: AbortSignal): AsyncGenerator<[Job, Ip]> {
  for (const job of jobs) {
    for (const { first, last } of job.segments) for (let ip = first; ip <= last; ip++) yield [job, ip];
    const heard = job.discover ? (await callAllNodes(kernel, job, signal)).filter(job.discover) : [];
    for (const ip of new Map([...job.hosts, ...heard].map((each) => [ipKey(each), each])).values()) {
      // The kernel cannot be made to ask for a node whose prefix is no longer on this link.
      const path = await kernel.system.path(ip, job.iface);
      const onLink = path && !path.local && path.gateway === null && !path.unrouted;
      if (onLink) yield [job, ip];
    }
  }
}

/** The sweep for a caller without privilege: the kernel asks, and we read its table. It cannot see conflicts. */
export async function kernelSweep(
  kernel: Kernel,
  jobs: Job[],
  contextOf: (job: Job) => SweepContext,
  parent: AbortSignal,
): Promise<void> {
  const { system, clock, port, patient, fresh } = kernel;
  const parts = { system, clock, echo: unprivilegedEcho(kernel.echoSockets) };
  const { signal, close } = childSignal(parent);
  const targets = targetsOf(kernel, jobs, signal);

  async function work(): Promise<void> {
    let freeMs = 0;
    for await (const [job, ip] of targets) {
      const context = contextOf(job);
      if (freeMs > clock.now()) await sleep(clock, freeMs - clock.now(), signal);
      await context.ready();
      await context.pacer.take(signal);
      freeMs = clock.now() + KERNEL_TABLE.keptMs;
      context.sent(1);
      const { timeoutMs } = context.patience;
      const result = await nudgeAndConfirm(parts, ip, job.iface, { port, patient, fresh, timeoutMs, signal });
      if (result && (result.fresh || !fresh))
        context.found({ ...result, ip, mac: parseMac(result.mac) ?? 0, firstMac: null });
    }
  }

  await Promise.all(Array.from({ length: NUDGES_AT_ONCE }, () => work().catch(close)));
  try {
    signal.throwIfAborted();
  } finally {
    close();
  }
}
