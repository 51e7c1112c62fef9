import { ipKey } from '../../packets/ip.js';
import { invalid } from '../../support/checks.js';
import { mapConcurrently } from '../../support/pool.js';
import type { Sink } from '../../support/stream.js';
import { addressOf, chosenInterface } from '../../system/locate.js';
import { parseTargets, type Target } from '../../targets/target.js';
import type { LookupCall } from '../lookup/index.js';
import type { Destination } from './channel.js';
import type { PingEvent } from './events.js';
import { checkSettings, type PingOptions } from './options.js';
import { Pinger } from './pinger.js';
import { Router } from './router.js';
import { type Pinged, Series } from './series.js';

export type { PingEvent, PingStart, PingSummary } from './events.js';
export type { PingOptions } from './options.js';

async function pin(call: LookupCall, target: Target, options: PingOptions): Promise<Pinged> {
  const address = await addressOf(call, target, options.family);
  const through = await chosenInterface(call.system, address, options.interface);
  return { ip: address.ip, hostname: 'hostname' in target ? target.hostname : null, through };
}

/** An outage in the middle of a run is loss, but silence on a link that is still down says nothing about the host. */
async function assertLinksUp({ system }: LookupCall, series: readonly Series[]): Promise<void> {
  const silent = series.filter(({ lastWasAnswered }) => !lastWasAnswered).map(({ leg }) => leg.destination.path);
  const links = new Map(silent.filter(({ local }) => !local).map((path) => [path.interface.name, path.interface]));
  for (const iface of links.values()) await system.assertUp(iface);
}

export async function ping(
  call: LookupCall,
  sink: Sink<PingEvent>,
  targets: readonly string[],
  options: PingOptions,
): Promise<void> {
  const parsed = parseTargets(targets, options.broadcast ? 'allowed' : 'with-flag');
  if (parsed.length === 0) throw invalid('ping needs a target');
  const settings = checkSettings(options);
  const ways = call.registry.echoMethods(call, options.method ?? (call.framesOnly ? 'wire' : undefined));
  const pinned = await mapConcurrently(parsed, 256, (target) => pin(call, target, options));
  await call.system.interfaces();

  const pinger = new Pinger(settings, call.clock, sink);
  const router = new Router(call, options, settings, ways, pinger, pinned.length > 1);
  try {
    // A host that is named twice is pinged once.
    const distinct = new Map<string, { series: Series; destination: Destination }>();
    const locate = async (target: Pinged) => ({ target, destination: await router.destinationOf(target) });
    for (const { target, destination } of await mapConcurrently(pinned, 256, locate)) {
      const key = `${ipKey(target.ip)} ${destination.path.interface.name}`;
      if (!distinct.has(key))
        distinct.set(key, { series: new Series(target, pinned.length, call.nameVendor), destination });
    }
    await mapConcurrently([...distinct.values()], 256, ({ series, destination }) =>
      router.connect(series, destination),
    );
    const series = [...distinct.values()].map((each) => each.series);
    options.onStart?.(series.map((each) => each.start()));
    await pinger.run(series, router, call.signal);
    await assertLinksUp(call, series);
  } finally {
    await router.close();
  }
}
