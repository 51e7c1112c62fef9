import { formatIp } from '../packets/ip.js';
import { checkRate, DEFAULT_RATE } from '../probes/pacer.js';
import { type Destination, RECHECK_MS } from '../probes/ping/channel.js';
import type { PingEvent } from '../probes/ping/events.js';
import { Pinger, type PingHost, type PingSettings } from '../probes/ping/pinger.js';
import { checkChoice, checkDeadline, checkDuration, checkInteger, invalid } from '../support/checks.js';
import type { Cancel } from '../support/clock.js';
import { ErsatzError } from '../support/errors.js';
import { mapConcurrently } from '../support/pool.js';
import type { Sink } from '../support/stream.js';
import type { Target } from '../support/target.js';
import { parseTargets } from './arp.js';
import { type Call, requireNetwork } from './core.js';
import { addressOf, type PlaceOptions, pathTo } from './locate.js';
import type { CallOptions } from './options.js';
import { channelKey, openChannel } from './ping-channels.js';

export interface PingStart {
  ip: string;
  hostname: string | null;
  interface: string;
  method: string;
}

export interface PingOptions extends CallOptions, PlaceOptions {
  /** Echoes to each target. By default it goes on until the deadline, an abort, or the end of your loop. */
  count?: number;
  /** Between echoes to one target; by default 1,000. With 0, up to 64 are under way at a time. */
  intervalMs?: number;
  /** The wait for one reply. By default 2,000. */
  timeoutMs?: number;
  /** End after this long. */
  deadlineMs?: number;
  /** Bytes of data, up to 65,507. By default 56. */
  size?: number;
  ttl?: number;
  dontFragment?: boolean;
  /** Echoes a second over all targets; 0 is unpaced. By default 1,000, or what a shorter interval needs. */
  rate?: number;
  /** `wire`, or a kind of socket that `doctor` lists. */
  method?: string;
  /** Told of the targets once they are resolved and routed, before the first echo. */
  onStart?: (targets: PingStart[]) => void;
}

const MAX_SIZE = 65_507;

function checkSettings(options: PingOptions): PingSettings {
  const intervalMs = checkDuration('The interval', options.intervalMs ?? 1000, 0);
  return {
    count: checkInteger('The count', options.count ?? 2 ** 32 - 1, 1, 2 ** 32 - 1),
    intervalMs,
    timeoutMs: checkDuration('The timeout', options.timeoutMs ?? 2000),
    deadlineMs: checkDeadline(options.deadlineMs),
    size: checkInteger('The size', options.size ?? 56, 0, MAX_SIZE),
    ttl: checkInteger('The TTL', options.ttl ?? 64, 1, 255),
    dontFragment: options.dontFragment ?? false,
    rate: checkRate(options.rate ?? (intervalMs < 1 ? 0 : DEFAULT_RATE)),
  };
}

async function locate(call: Call, target: Target, options: PingOptions): Promise<Destination> {
  const address = await addressOf(call, target, options.family);
  const path = await pathTo(call, address, options.interface, null);
  if (path && !path.interface.carrier && !path.local) await call.system.assertUp(path.interface);
  if (!path || path.source === null) {
    const missing = path ? `${path.interface.name} has no address to reach` : 'No route leads to';
    throw new ErsatzError('NO_ROUTE', `${missing} ${formatIp(address.ip)}`, {
      hint: 'See `ersatz routes` and `ersatz ipconfig`.',
    });
  }
  return {
    ip: address.ip,
    path,
    hostname: 'hostname' in target ? target.hostname : null,
    mtu: path.interface.mtu ?? 1500,
  };
}

function hostFor({ core, system }: Call): PingHost {
  const checkedMs = new Map<string, number>();
  return {
    clock: core.clock,
    nameVendor: (mac) => core.vendor(mac),
    learn: (ip, mac, name) => core.learned.add(ip, mac, name, null),
    checkLink({ path }) {
      const { name } = path.interface;
      if (path.local || core.clock.now() - (checkedMs.get(name) ?? -Infinity) < RECHECK_MS) return undefined;
      checkedMs.set(name, core.clock.now());
      return system.assertUp(path.interface);
    },
  };
}

export async function ping(
  call: Call,
  sink: Sink<PingEvent>,
  targets: readonly string[],
  options: PingOptions,
): Promise<void> {
  const parsed = parseTargets(targets);
  if (parsed.length === 0) throw invalid('ping needs a target');
  const settings = checkSettings(options);
  requireNetwork(call, 'ping');
  if (options.method !== undefined) {
    checkChoice('The method', options.method, ['wire', ...(await call.platform.echoSockets()).map(({ name }) => name)]);
  }
  const method = options.method ?? (call.core.framesOnly ? 'wire' : undefined);

  const groups = new Map<string, Map<Destination['ip'], Destination>>();
  const destinations = (await mapConcurrently(parsed, 256, (target) => locate(call, target, options))).filter(
    (destination) => {
      const key = channelKey(destination);
      const group = groups.get(key) ?? new Map();
      // A host that is named twice is pinged once.
      return !group.has(destination.ip) && groups.set(key, group.set(destination.ip, destination));
    },
  );

  const pinger = new Pinger(settings, destinations.length, hostFor(call), sink);
  const cleanUps: Cancel[] = [];
  const methods = new Map<string, string>();
  try {
    for (const [key, group] of groups) {
      const [destination] = group.values();
      if (!destination) continue;
      const request = {
        destination,
        settings,
        method,
        bound: options.interface !== undefined,
        defer: cleanUps.push.bind(cleanUps),
      };
      methods.set(key, await pinger.add([...group.values()], (channelSink) => openChannel(call, request, channelSink)));
    }
    options.onStart?.(
      destinations.map((each) => ({
        ip: formatIp(each.ip),
        hostname: each.hostname,
        interface: each.path.interface.name,
        method: methods.get(channelKey(each)) ?? '',
      })),
    );
    await pinger.run(destinations, call.signal);
  } finally {
    pinger.close();
    for (const cleanUp of cleanUps) cleanUp();
  }
}
