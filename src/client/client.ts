import { checkBackend } from '../capture/open.js';
import { type CallOptions, checkOptions } from '../support/call.js';
import { toList } from '../support/checks.js';
import { disposable } from '../support/dispose.js';
import type { Sink } from '../support/stream.js';
import type { DevicesOptions } from '../tools/devices/index.js';
import type { NeighborEvent } from '../tools/learn/results.js';
import type { Watch } from '../tools/learn/watch.js';
import * as lookup from '../tools/lookup/index.js';
import type { MacOptions } from '../tools/lookup/mac.js';
import type { Monitor, MonitorEvent } from '../tools/monitor/options.js';
import type { Client } from './api.js';
import { Calls } from './calls.js';
import type { ClientOptions } from './options.js';
import { createParts } from './parts.js';
import { pingHost } from './ping-host.js';

// What a plain lookup does not need is imported at its first use, which keeps start-up short.
const ping = () => import('../tools/ping/index.js');
const trace = () => import('../tools/trace/index.js');
const scan = () => import('../tools/scan/index.js');
const names = () => import('../tools/names/index.js');
const devices = () => import('../tools/devices/index.js');
const find = () => import('../tools/devices/find.js');
const inventory = () => import('../tools/inventory/index.js');
const importer = () => import('../tools/inventory/import.js');
const sqlite = () => import('../tools/inventory/driver.js');
const learn = () => import('../tools/learn/index.js');
const monitor = () => import('../tools/monitor/index.js');
const wake = () => import('../tools/wake/index.js');
const why = () => import('../tools/why/index.js');
const host = () => import('../tools/host/index.js');

type Targets = string | readonly string[] | undefined;

/** Whatever is not a plain object is left for the check of targets to refuse. */
const isTargets = (given: Targets | DevicesOptions): given is Targets =>
  Object.prototype.toString.call(given) !== '[object Object]';

/** A client with its own methods, links and learned neighbours. */
export function createClient(clientOptions: ClientOptions = {}): Client {
  checkOptions(clientOptions);
  if (clientOptions.backend !== undefined) checkBackend(clientOptions.backend);
  const parts = createParts(clientOptions);
  const calls = new Calls(parts.load, clientOptions.networkRequest !== false);
  const probe: Client['probe'] = (address, options = {}) =>
    calls.run('link', options, (call) => lookup.probe(call, address, options));
  const echo = ((targets, options = {}) =>
    calls.stream('ping', options, async (call, sink) =>
      (await ping()).ping(call, sink, toList(targets), options),
    )) as Client['ping'];
  const listDevices = (targets: Targets, options: DevicesOptions): ReturnType<Client['devices']> =>
    options?.from === undefined
      ? calls.stream('devices', options, async (call, sink) => (await devices()).devices(call, sink, targets, options))
      : calls.pull('replay', options, async (call) => (await devices()).devicesIn(call, targets, options));
  return disposable({
    arp: (target, options = {}) => calls.run('lookup', options, (call) => lookup.arp(call, target, options)),
    arping: (targets, options = {}) =>
      calls.stream('lookup', options, (call, sink) => lookup.arping(call, sink, toList(targets), options)),
    probe,
    probeAll: (targets, options = {}) =>
      calls.stream('link', options, (call, sink) => lookup.probeAll(call, sink, toList(targets), options)),
    announce: (address, options = {}) => calls.run('link', options, (call) => lookup.announce(call, address, options)),
    lookupMac: (options = {}) => calls.run('lookup', options, (call) => lookup.lookupMac(call, options)),
    getMacAddress(target = {}, rest?: MacOptions) {
      const options = typeof target === 'string' ? { ...rest, target } : target;
      return calls.run('lookup', options, async (call) => (await lookup.lookupMac(call, options)).mac);
    },
    vendor: (mac, options = {}) => calls.run('lookup', options, (call) => lookup.vendor(call, mac)),
    ping: echo,
    pingHost: (target, options = {}) => pingHost(echo, target, options),
    trace: (target, options = {}) =>
      calls.stream('ping', options, async (call, sink) => (await trace()).trace(call, sink, target, options)),
    scan: (targets, options = {}) =>
      calls.stream('scan', options, async (call, sink) => (await scan()).scan(call, sink, targets, options)),
    freeAddresses: (targets, options = {}) =>
      calls.stream('scan', options, async (call, sink) => (await scan()).freeAddresses(call, sink, targets, options)),
    devices: (first, options = {}) => (isTargets(first) ? listDevices(first, options) : listDevices(undefined, first)),
    find: (query, options = {}) =>
      calls.run('devices', options, async (call) => (await find()).find(call, query, options)),
    wake: (device, options = {}) =>
      calls.run('devices', options, async (call) => (await wake()).wake(call, device, options)),
    why: (target, options = {}) =>
      calls.stream('devices', options, async (call, sink) => (await why()).why(call, sink, target, options)),
    labelDevice: (mac, label, options) =>
      calls.run('replay', options, async () => (await inventory()).labelDevice(mac, label, options)),
    forgetDevice: (mac, options) =>
      calls.run('replay', options, async () => (await inventory()).forgetDevice(mac, options)),
    deviceHistory: (of, options) =>
      calls.run('replay', options, async () => (await inventory()).deviceHistory(of, options)),
    importDevices: (path, options) =>
      calls.run('replay', options, async (call) => (await importer()).importDevices(call, path, options)),
    replay: (sources, options = {}) =>
      calls.pull('replay', options, async (call) => (await learn()).replay(call, sources, options)),
    replayEvents: (sources, options = {}) =>
      calls.pull('replay', options, async (call) => (await learn()).replayEvents(call, sources, options)),
    replayFrames: (sources, options = {}) =>
      calls.pull('replay', options, async (call) => (await learn()).replayFrames(call, sources, options)),
    watch(options = {}) {
      let table: Watch['table'] = () => [];
      const events = calls.stream('watch', options, async (call, sink: Sink<NeighborEvent>) =>
        (await learn()).watch(call, sink, options, (created) => (table = created)),
      );
      return Object.assign(events, { table: (limit?: number) => table(limit) });
    },
    monitor(options = {}) {
      let view: Pick<Monitor, 'devices' | 'links'> = { devices: () => [] };
      const events = calls.stream('devices', options, async (call, sink: Sink<MonitorEvent>) =>
        (await monitor()).monitor(call, sink, options, (started) => (view = started)),
      );
      return Object.assign(events, { devices: () => view.devices(), links: () => view.links?.() ?? [] });
    },
    learned: () => parts.confirmations.list(),
    neighbors: (options = {}) => calls.run('host', options, async (call) => (await host()).neighbors(call, options)),
    routes: (options = {}) => calls.run('host', options, async (call) => (await host()).routes(call, options)),
    ipconfig: (options = {}) => calls.run('host', options, async (call) => (await host()).ipconfig(call, options)),
    changeInterface: (options) =>
      calls.run('host', options ?? {}, async (call) =>
        (await host()).changeInterface({ ...call, probe }, options ?? {}),
      ),
    netstat: (options = {}) => calls.run('host', options, async (call) => (await host()).netstat(call, options)),
    protocolCounters: (options = {}) =>
      calls.run('host', options, async (call) => (await host()).protocolCounters(call, options)),
    interfaceCounters: (options = {}) =>
      calls.run('host', options, async (call) => (await host()).interfaceCounters(call, options)),
    doctor: ((options: CallOptions & { sqlite?: boolean } = {}) =>
      calls.run('doctor', options, async (call) => [
        ...(await (await host()).doctor(call)),
        ...(await (await names()).diagnoseSources()),
        ...(options.sqlite === true ? [(await host()).diagnoseSqlite((await sqlite()).driver)] : []),
      ])) as Client['doctor'],
    methods: { register: (method) => parts.registry.register(method) },
    close() {
      calls.close();
      return parts.close();
    },
  } satisfies Omit<Client, keyof AsyncDisposable>);
}
