import { formatIp, type Ip } from '../../packets/ip.js';
import { invalid } from '../../support/checks.js';
import { ErsatzError } from '../../support/errors.js';
import { mapConcurrently } from '../../support/pool.js';
import type { Sink } from '../../support/stream.js';
import { addressOf, pathTo } from '../../system/locate.js';
import { parseTargets, type Target } from '../../targets/target.js';
import type { LookupCall } from '../lookup/index.js';
import { type Destination, RECHECK_MS } from './channel.js';
import type { PingEvent } from './events.js';
import { channelKey, openChannel } from './open-channel.js';
import { checkSettings, type PingOptions } from './options.js';
import { Pinger, type PingHost } from './pinger.js';

export type { PingEvent, PingStart, PingSummary } from './events.js';
export type { PingOptions } from './options.js';

async function locate(call: LookupCall, target: Target, options: PingOptions): Promise<Destination> {
  const address = await addressOf(call, target, options.family);
  const path = await pathTo(call.system, address, options.interface, null);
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

function hostFor({ clock, nameVendor, confirm, system }: LookupCall): PingHost {
  const checkedMs = new Map<string, number>();
  return {
    clock,
    nameVendor,
    learn: (ip, mac, name) => confirm(ip, mac, name, null),
    checkLink({ path }) {
      const { name } = path.interface;
      if (path.local || clock.now() - (checkedMs.get(name) ?? -Infinity) < RECHECK_MS) return undefined;
      checkedMs.set(name, clock.now());
      return system.assertUp(path.interface);
    },
  };
}

export async function ping(
  call: LookupCall,
  sink: Sink<PingEvent>,
  targets: readonly string[],
  options: PingOptions,
): Promise<void> {
  const parsed = parseTargets(targets);
  if (parsed.length === 0) throw invalid('ping needs a target');
  const settings = checkSettings(options);
  const ways = call.registry.echoMethods(call, options.method ?? (call.framesOnly ? 'wire' : undefined));

  const groups = new Map<string, Map<Ip, Destination>>();
  const destinations: Destination[] = [];
  for (const destination of await mapConcurrently(parsed, 256, (target) => locate(call, target, options))) {
    const key = channelKey(destination);
    const group = groups.get(key) ?? new Map<Ip, Destination>();
    const namedBefore = group.has(destination.ip);
    if (namedBefore) continue;
    group.set(destination.ip, destination);
    groups.set(key, group);
    destinations.push(destination);
  }

  const pinger = new Pinger(settings, destinations.length, hostFor(call), sink);
  const bound = options.interface !== undefined;
  try {
    for (const group of groups.values()) {
      await pinger.add([...group.values()], (sink, destination) =>
        openChannel(call, { destination, settings, ways, bound }, sink),
      );
    }
    options.onStart?.(pinger.starts(destinations));
    await pinger.run(destinations, call.signal);
  } finally {
    pinger.close();
  }
}
