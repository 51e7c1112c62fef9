import { socketsAmong, unprivilegedEcho } from '../../methods/echo/index.js';
import type { EchoSocket } from '../../methods/echo/types.js';
import { KERNEL_TABLE } from '../../methods/kernel-table.js';
import { nudgeAndConfirm } from '../../methods/nudge/confirm.js';
import { checkPort } from '../../methods/nudge/index.js';
import { type Ip, type IpKey, type Ipv6, ipKey, parseIpv6 } from '../../packets/ip.js';
import { parseMac } from '../../packets/mac.js';
import { ALL_NODES } from '../../packets/ndp.js';
import { awaitReplies, sleep } from '../../support/abort.js';
import { choose } from '../../support/choose.js';
import { ErsatzError, hintOf, messageOf } from '../../support/errors.js';
import { OS_FAMILY } from '../../system/os.js';
import { MAX_CANDIDATES } from './ndp-sweep.js';
import type { ScanOptions } from './options.js';
import type { Job, Sweep } from './sweep.js';

/** Each takes a socket or two, so fewer run at once than the table's budget allows. */
export const NUDGES_AT_ONCE = KERNEL_TABLE.entries / 2;
const ALL_NODES_WAIT_MS = 500;

/** Those that answer an echo to all nodes, if any ICMP socket is permitted. */
async function callAllNodes(sweep: Sweep, { iface }: Job, { onWarning }: ScanOptions): Promise<Ipv6[]> {
  const { system, clock, signal } = sweep;
  const warn = (error: unknown): undefined => {
    const message = `Only the IPv6 hosts in the OS's table were asked. ${messageOf(error)}. ${hintOf(error) ?? ''}`;
    onWarning?.({ type: 'unprivileged', message });
  };
  const heard = new Map<IpKey, Ip>();
  const options = { family: 6, interface: iface, timeoutMs: ALL_NODES_WAIT_MS } as const;
  const reply = ({ from }: { from: Ip }): void => void (heard.size < MAX_CANDIDATES && heard.set(ipKey(from), from));
  const sockets = socketsAmong(sweep.registry.echoMethods(sweep));
  const socket = await choose(sockets, (method) => method.open(options, { reply, error() {}, fail() {} }), {
    passOver: () => true,
    otherwise: ([first]): EchoSocket | undefined => warn(first?.error),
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
  warn(new ErsatzError('UNSUPPORTED', 'Windows gives only the first reply to an echo to all nodes', { hint }));
  // A node that lacked our MAC has solicited it in order to reply, and so has entered the table.
  const rows = (await system.neighbors(6)).filter((row) => row.mac && row.interface === iface.name);
  return [...repliers, ...rows.flatMap(({ ip }) => parseIpv6(ip) ?? [])];
}

async function* targetsOf(sweep: Sweep, jobs: Job[], options: ScanOptions): AsyncGenerator<[Job, Ip]> {
  for (const job of jobs) {
    for (const { first, last } of job.segments) for (let ip = first; ip <= last; ip++) yield [job, ip];
    const heard = job.discover ? (await callAllNodes(sweep, job, options)).filter(job.discover) : [];
    for (const ip of new Map([...job.hosts, ...heard].map((each) => [ipKey(each), each])).values()) {
      // The kernel cannot be made to ask for a node whose prefix is no longer on this link.
      const path = await sweep.system.path(ip, job.iface);
      const onLink = path && !path.local && path.gateway === null && !path.unrouted;
      if (onLink) yield [job, ip];
    }
  }
}

/** The sweep for a caller without privilege: the kernel asks, and we read its table. It cannot see conflicts. */
export async function kernelSweep(sweep: Sweep, jobs: Job[], options: ScanOptions): Promise<void> {
  const { system, clock, signal, patience } = sweep;
  const { fresh = false, port, timeoutMs } = options;
  const parts = { system, clock, echo: unprivilegedEcho(sweep.registry.echoMethods(sweep)) };
  const nudging = { ...patience, port: checkPort(port), patient: timeoutMs === undefined, fresh, signal };
  const targets = targetsOf(sweep, jobs, options);

  async function work(): Promise<void> {
    let freeMs = 0;
    for await (const [job, ip] of targets) {
      if (freeMs > clock.now()) await sleep(clock, freeMs - clock.now(), signal);
      await sweep.ready();
      await sweep.pacer.take(signal);
      freeMs = clock.now() + KERNEL_TABLE.keptMs;
      sweep.sent(1);
      const result = await nudgeAndConfirm(parts, ip, job.iface, nudging);
      if (result && typeof ip === 'number') sweep.claimed?.(job, ip);
      if (result && (result.fresh || !fresh))
        sweep.found(job, { ...result, ip, mac: parseMac(result.mac) ?? 0, firstMac: null });
    }
  }

  await Promise.all(Array.from({ length: NUDGES_AT_ONCE }, () => work().catch(sweep.fail)));
}
