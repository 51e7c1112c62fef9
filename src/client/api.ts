import type { ReadOptions } from '../capture/files/read.js';
import type { Method } from '../methods/method.js';
import type { CallOptions } from '../support/call.js';
import type { InterfaceCounters, ProtocolCounters } from '../system/host/counters.js';
import type { SocketRow } from '../system/host/types.js';
import type { Route } from '../system/types.js';
import type { Device, DevicesOptions, FindOptions } from '../tools/devices/index.js';
import type { ChangeOptions, ChangeResult } from '../tools/host/change.js';
import type { Diagnosis } from '../tools/host/doctor.js';
import type { Ipconfig, IpconfigOptions } from '../tools/host/ipconfig.js';
import type { InterfaceCountersOptions, NetstatOptions, ProtocolCountersOptions } from '../tools/host/netstat.js';
import type { NeighborEntry, TableOptions } from '../tools/host/tables.js';
import type {
  HistoryEntry,
  HistoryOptions,
  ImportOptions,
  ImportResult,
  InventoryOptions,
} from '../tools/inventory/types.js';
import type { LearnOptions } from '../tools/learn/frames.js';
import type { CaptureSources } from '../tools/learn/replay.js';
import type { DecodedFrame } from '../tools/learn/replay-frames.js';
import type { LearnedNeighbor, NeighborEvent } from '../tools/learn/results.js';
import type { Watch, WatchOptions } from '../tools/learn/watch.js';
import type { AnnounceOptions, AnnounceResult } from '../tools/lookup/announce.js';
import type { ArpingOptions, ArpOptions } from '../tools/lookup/arp.js';
import type { MacOutcome } from '../tools/lookup/lookup.js';
import type { MacOptions } from '../tools/lookup/mac.js';
import type { ProbeAllOptions, ProbeOptions, ProbeOutcome } from '../tools/lookup/probe.js';
import type { VendorResult } from '../tools/lookup/vendor.js';
import type { Monitor, MonitorOptions } from '../tools/monitor/options.js';
import type { PingEvent, PingReport, PingSummary } from '../tools/ping/events.js';
import type { PingOptions } from '../tools/ping/options.js';
import type { FreeAddress } from '../tools/scan/free.js';
import type { ScanHost, ScanOptions } from '../tools/scan/options.js';
import type { TraceHop, TraceOptions, TraceSummary } from '../tools/trace/types.js';
import type { WakeOptions, WakeResult } from '../tools/wake/index.js';
import type { WhyOptions, WhyStep, WhyVerdict } from '../tools/why/options.js';
import type { AnyMonitorEvent, AnyNeighborEvent } from './events.js';
import type { PingHostOptions } from './ping-host.js';

type Stream<T> = AsyncGenerator<T, void, undefined>;

/**
 * A result that promises more than the overload after it, which is the one that programs may have written stand-ins for.
 * To a caller `Erased` is `never`. When TypeScript compares a stand-in with overloads it is `any`, so the stand-in fits.
 */
type Narrower<Erased, Result> = Erased | Result;

/** Every function, with methods, links and learned neighbours of its own. */
export interface Client extends AsyncDisposable {
  /** A fresh answer from the wire: ARP, or NDP for IPv6. With no target, the default gateway. */
  arp(target?: string, options?: ArpOptions): Promise<MacOutcome>;
  /** `arp` for several targets or several rounds. Every target is checked before anything is sent. */
  arping(targets?: string | readonly string[], options?: ArpingOptions): Stream<MacOutcome>;
  /** Whether another host has an address (RFC 5227). */
  probe(address: string, options?: ProbeOptions): Promise<ProbeOutcome>;
  /** `probe` for a list of addresses, ranges and names, in the order given. */
  probeAll(targets: string | readonly string[], options?: ProbeAllOptions): Stream<ProbeOutcome>;
  /** Tells the link about an address that this machine holds. */
  announce(address: string, options?: AnnounceOptions): Promise<AnnounceResult>;
  /** The cheapest answer: the OS's table, then the wire. With no target, the default interface. */
  lookupMac(options?: MacOptions): Promise<MacOutcome>;
  /** The MAC of an address, a host name or one of this machine's interfaces. Null if there is no answer. */
  getMacAddress(target?: string | MacOptions, options?: MacOptions): Promise<string | null>;
  /** The `mac` of `lookupMac`. */
  getMacAddress(options?: MacOptions): Promise<string | null>;
  /** With `reportMs` among the options, each period also gives a report for each target. */
  ping(
    targets: string | readonly string[],
    options: PingOptions & { reportMs: number | undefined },
  ): Stream<PingEvent | PingReport>;
  /** Echoes to one or many targets. The last events are a summary for each, also after an abort. */
  ping(targets: string | readonly string[], options?: PingOptions): Stream<PingEvent>;
  /** Pings one host, by default four times, and gives its summary. */
  pingHost(target: string, options?: PingHostOptions): Promise<PingSummary>;
  /** The hops to a target, and then a summary with the path's MTU and what is wrong. Both come also after an abort. */
  trace(target: string, options?: TraceOptions): Stream<TraceHop | TraceSummary>;
  /** Every host on the link among the targets, as it answers. With none, the default interface's subnet. */
  scan(targets?: string | readonly string[], options?: ScanOptions): Stream<ScanHost>;
  /** The IPv4 addresses among the targets of `scan` that nobody holds, once the whole scan is over. */
  freeAddresses(targets?: string | readonly string[], options?: ScanOptions): Stream<FreeAddress>;
  /** Every device on the link, with its addresses and names. With `from`, those in captures. */
  devices(targetsOrOptions?: string | readonly string[] | DevicesOptions, options?: DevicesOptions): Stream<Device>;
  /** Every device on the link, with its addresses and names, once all have been asked. With `from`, those in captures. */
  devices(targets?: string | readonly string[], options?: DevicesOptions): Stream<Device>;
  /** Where the devices with this MAC, prefix, or part of a name, vendor or model are now. Empty if none answers. */
  find(query: string, options?: FindOptions): Promise<Device[]>;
  /** Gives a device, by its MAC, address, name or label, your own name for it on every network. Null or empty text removes it. */
  labelDevice(
    device: string,
    label: string | null,
    options: InventoryOptions,
  ): Promise<{ mac: string; label: string | null }>;
  /** Removes a device from the inventory, with its history and its label. */
  forgetDevice(device: string, options: InventoryOptions): Promise<{ mac: string; forgotten: boolean }>;
  /** The stored addresses and events of a device, of an IP address, or of all. Oldest first. */
  deviceHistory(of: string | undefined, options: HistoryOptions): Promise<HistoryEntry[]>;
  /** Adds the devices in a spreadsheet or in another program's list to the inventory: all of it, or nothing. */
  importDevices<_ extends never = never>(path: string, options: ImportOptions): Narrower<_, Promise<ImportResult>>;
  importDevices<_ extends never = never>(
    path: string,
    options: ImportOptions,
  ): Promise<Pick<ImportResult, 'devices' | 'labels'>>;
  /** Why a host, HOST:PORT or URL cannot be reached: each step that is checked, and then a verdict. With no target, this machine's connection. */
  why(target?: string, options?: WhyOptions): Stream<WhyStep | WhyVerdict>;
  /** Sends Wake-on-LAN to a MAC, or to a device in the inventory. With `deadlineMs`, it repeats until the device answers. */
  wake(device: string, options?: WakeOptions): Promise<WakeResult>;
  /** The OS's neighbour table. */
  neighbors(options?: TableOptions): Promise<NeighborEntry[]>;
  /** The OS's unicast routes. */
  routes(options?: TableOptions): Promise<Route[]>;
  /** The manufacturer behind a MAC in any hex spelling. */
  vendor(mac: string, options?: CallOptions): Promise<VendorResult>;
  /** With `sqlite`, a last entry says whether there is a SQLite driver. */
  doctor(options: CallOptions & { sqlite: true }): Promise<Diagnosis<'inventory'>[]>;
  /** Every method and back end: usable or not, why, and the fix. Sends nothing. */
  doctor(options?: CallOptions): Promise<Diagnosis[]>;
  /**
   * The neighbours in pcap or pcapng captures: one for each distinct IP, MAC and VLAN, by address, once all
   * is read. A damaged file or an abort still gives those learned before it, and then throws.
   */
  replay(sources: CaptureSources, options?: LearnOptions): Stream<LearnedNeighbor>;
  /** What `watch` would have reported of the captures' traffic. */
  replayEvents<_ extends never = never>(
    sources: CaptureSources,
    options?: LearnOptions,
  ): Narrower<_, Stream<AnyNeighborEvent>>;
  replayEvents<_ extends never = never>(sources: CaptureSources, options?: LearnOptions): Stream<NeighborEvent>;
  /** Every frame decoded, with echo replies and ICMP errors paired to their requests. */
  replayFrames(sources: CaptureSources, options?: ReadOptions): Stream<DecodedFrame>;
  /** New, changed and conflicting neighbours, as they are heard. It outlives a link that goes down. */
  watch<_ extends never = never>(options?: WatchOptions): Narrower<_, Stream<AnyNeighborEvent> & Watch>;
  watch<_ extends never = never>(options?: WatchOptions): Watch;
  /** Who joins, leaves, returns or moves, each reported once and only when it is confirmed. It runs until it is aborted. */
  monitor<_ extends never = never>(
    options?: MonitorOptions<string | readonly string[]>,
  ): Narrower<_, Stream<AnyMonitorEvent> & Monitor & Pick<Required<Monitor>, 'links'>>;
  monitor<_ extends never = never>(options?: MonitorOptions): Monitor;
  /** What `arp`, `ping` and `scan` have confirmed in the last ten minutes: the latest 65,536 entries. */
  learned(): LearnedNeighbor[];
  /** The host's settings and every adapter, also those that are down. Sends nothing. */
  ipconfig(options?: IpconfigOptions): Promise<Ipconfig>;
  /** Adds or deletes an address, sets an interface up or down, or releases or renews its lease, until the next boot. */
  changeInterface(options: ChangeOptions): Promise<ChangeResult>;
  /** TCP and UDP sockets, listeners included, with their owners where permitted. Sends nothing. */
  netstat(options?: NetstatOptions): Promise<SocketRow[]>;
  /** IP, ICMP, TCP and UDP counters since the boot. */
  protocolCounters(options?: ProtocolCountersOptions): Promise<ProtocolCounters[]>;
  /** Each interface's bytes, packets, errors and drops. */
  interfaceCounters(options?: InterfaceCountersOptions): Promise<InterfaceCounters[]>;
  methods: {
    /** Adds a way of finding a MAC, ahead of the built-in ones. */
    register(method: Method): void;
  };
  /** Rejects the calls under way and releases every socket. An idle client never keeps the process alive. */
  close(): Promise<void>;
}
