import type { Method } from '../methods/method.js';
import type { PingEvent } from '../probes/ping/events.js';
import { toList } from '../support/checks.js';
import type { Route } from '../system/types.js';
import { type ArpingOptions, type ArpOptions, arp, arping } from './arp.js';
import { type CaptureApi, captureApi } from './capture-api.js';
import type { AnnounceOptions, AnnounceResult, ProbeOptions, ProbeResult } from './claims.js';
import { Core } from './core.js';
import type { Diagnosis } from './doctor.js';
import { type HostApi, hostApi } from './host-api.js';
import type { MacResult } from './lookup.js';
import { lookupMac, type MacOptions } from './mac.js';
import type { CallOptions, ClientOptions } from './options.js';
import type { PingOptions } from './ping.js';
import type { ScanHost, ScanOptions } from './scan/options.js';
import { type NeighborEntry, neighbors, routes, type TableOptions, type VendorResult, vendor } from './tables.js';

export interface Client extends CaptureApi, HostApi {
  /** A fresh answer from the wire: ARP, or NDP for IPv6. With no target, the default gateway. */
  arp(target?: string, options?: ArpOptions): Promise<MacResult>;
  /** `arp` for several targets or several rounds. Every target is checked before anything is sent. */
  arping(targets?: string | readonly string[], options?: ArpingOptions): AsyncGenerator<MacResult, void, undefined>;
  /** Whether another host has an address (RFC 5227). */
  probe(address: string, options?: ProbeOptions): Promise<ProbeResult>;
  /** Tells the link about an address that this machine holds. */
  announce(address: string, options?: AnnounceOptions): Promise<AnnounceResult>;
  /** The cheapest answer: the OS's table, then the wire. With no target, the default interface. */
  lookupMac(options?: MacOptions): Promise<MacResult>;
  /** The `mac` of `lookupMac`. */
  getMacAddress(options?: MacOptions): Promise<string | null>;
  /** Echoes to one or many targets. The last events are a summary for each, also after an abort. */
  ping(targets: string | readonly string[], options?: PingOptions): AsyncGenerator<PingEvent, void, undefined>;
  /** Every host on the link among the targets, as it answers. With none, the default interface's subnet. */
  scan(targets?: string | readonly string[], options?: ScanOptions): AsyncGenerator<ScanHost, void, undefined>;
  /** The OS's neighbour table. */
  neighbors(options?: TableOptions): Promise<NeighborEntry[]>;
  /** The OS's unicast routes. */
  routes(options?: TableOptions): Promise<Route[]>;
  /** The manufacturer behind a MAC in any hex spelling. */
  vendor(mac: string, options?: CallOptions): Promise<VendorResult>;
  /** Every method and back end: usable or not, why, and the fix. Sends nothing. */
  doctor(options?: CallOptions): Promise<Diagnosis[]>;
  methods: {
    /** Adds a way of finding a MAC, ahead of the built-in ones. */
    register(method: Method): void;
  };
  /** Rejects the calls under way and releases every socket. An idle client never keeps the process alive. */
  close(): Promise<void>;
}

/** A client with its own methods, links and learned neighbours. */
export function createClient(clientOptions: ClientOptions = {}): Client {
  const core = new Core(clientOptions);
  // What a plain lookup does not need is imported at its first use, which keeps start-up short.
  const claims = () => import('./claims.js');
  return {
    arp: (target, options = {}) => core.call(options, (call) => arp(call, target, options)),
    arping: (targets, options = {}) =>
      core.stream(options, (call, sink) => arping(call, sink, toList(targets), options)),
    probe: (address, options = {}) =>
      core.call(options, async (call) => (await claims()).probe(call, address, options)),
    announce: (address, options = {}) =>
      core.call(options, async (call) => (await claims()).announce(call, address, options)),
    lookupMac: (options = {}) => core.call(options, (call) => lookupMac(call, options)),
    getMacAddress: (options = {}) => core.call(options, async (call) => (await lookupMac(call, options)).mac),
    ping: (targets, options = {}) =>
      core.stream(options, async (call, sink) =>
        (await import('./ping.js')).ping(call, sink, toList(targets), options),
      ),
    scan: (targets, options = {}) =>
      core.stream(options, async (call, sink) =>
        (await import('./scan/index.js')).scan(
          call,
          sink,
          targets === undefined ? undefined : toList(targets),
          options,
        ),
      ),
    neighbors: (options = {}) => core.call(options, (call) => neighbors(call, options)),
    routes: (options = {}) => core.call(options, (call) => routes(call, options)),
    vendor: (mac, options = {}) => core.call(options, (call) => vendor(call, mac)),
    doctor: (options = {}) => core.call(options, async (call) => (await import('./doctor.js')).doctor(call)),
    ...captureApi(core),
    ...hostApi(core),
    methods: { register: (method) => core.registry.register(method) },
    close: () => core.close(),
  };
}
