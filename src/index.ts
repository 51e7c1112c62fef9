/// <reference lib="esnext.disposable" preserve="true" />
import type { Client } from './client/api.js';
import { createClient } from './client/client.js';

export type { CaptureWarning } from './capture/warnings.js';
export type { Client } from './client/api.js';
export { createClient } from './client/client.js';
export type * from './client/events.js';
export type { ClientOptions } from './client/options.js';
export type { PingHostOptions } from './client/ping-host.js';
export type { Attempt, Method, MethodQuery } from './methods/method.js';
export { type ErrorCode, ErsatzError } from './support/errors.js';
export type { AdapterAddress, InterfaceCounters, ProtocolCounters, SocketRow } from './system/host/types.js';
export type { Route } from './system/types.js';
export type { Device, DevicesOptions, DevicesWarning, FindOptions, NamedAddress } from './tools/devices/index.js';
export type * from './tools/host/index.js';
export type {
  HistoryEntry,
  HistoryOptions,
  ImportOptions,
  ImportResult,
  InventoryOptions,
} from './tools/inventory/types.js';
export type {
  DecodedFrame,
  LearnedNeighbor,
  LearnOptions,
  NeighborEvent,
  Watch,
  WatchOptions,
} from './tools/learn/index.js';
export type {
  AnnounceOptions,
  AnnounceResult,
  ArpingOptions,
  ArpOptions,
  MacOptions,
  MacOutcome,
  MacResult,
  MissReason,
  ProbeAllOptions,
  ProbeOptions,
  ProbeOutcome,
  ProbeResult,
  VendorResult,
} from './tools/lookup/index.js';
export type { Monitor, MonitorEvent, MonitoredLink, MonitorOptions, MonitorWarning } from './tools/monitor/options.js';
export type { DeviceName, NameProtocol, NameSource } from './tools/names/index.js';
export type { PingError, PingMacChange, PingReply, PingTimeout } from './tools/ping/events.js';
export type { PingEvent, PingOptions, PingReport, PingStart, PingSummary } from './tools/ping/index.js';
export type { FreeAddress, ScanHost, ScanOptions, ScanProgress, ScanWarning } from './tools/scan/index.js';
export type { TraceFinding, TraceHop, TraceOptions, TraceSummary } from './tools/trace/types.js';
export type { WakeOptions, WakeResult } from './tools/wake/index.js';
export type { WhyCause, WhyOptions, WhyStep, WhyVerdict } from './tools/why/options.js';
export { macKind } from './vendors/kind.js';

// The functions of one shared client, which opens nothing until it is used.
const shared = /* @__PURE__ */ createClient();

/** Tells the link about an address that this machine holds. */
export const announce: Client['announce'] = shared.announce;
/** A fresh answer from the wire: ARP, or NDP for IPv6. With no target, the default gateway. */
export const arp: Client['arp'] = shared.arp;
/** `arp` for several targets or several rounds. Every target is checked before anything is sent. */
export const arping: Client['arping'] = shared.arping;
/** Adds or deletes an address, sets an interface up or down, or releases or renews its lease, until the next boot. */
export const changeInterface: Client['changeInterface'] = shared.changeInterface;
/** The stored addresses and events of a device, of an IP address, or of all. Oldest first. */
export const deviceHistory: Client['deviceHistory'] = shared.deviceHistory;
/** Every device on the link, with its addresses and names, once all have been asked. With `from`, those in captures. */
export const devices: Client['devices'] = shared.devices;
/** Every method and back end: usable or not, why, and the fix. Sends nothing. */
export const doctor: Client['doctor'] = shared.doctor;
/** The IPv4 addresses among the targets of `scan` that nobody holds, once the whole scan is over. */
export const freeAddresses: Client['freeAddresses'] = shared.freeAddresses;
/** Where the devices with this MAC, prefix or part of a name are now. Empty if none answers. */
export const find: Client['find'] = shared.find;
/** Removes a device from the inventory, with its history and its label. */
export const forgetDevice: Client['forgetDevice'] = shared.forgetDevice;
/** The `mac` of `lookupMac`. */
export const getMacAddress: Client['getMacAddress'] = shared.getMacAddress;
/** Adds the devices in a spreadsheet or in another program's list to the inventory: all of it, or nothing. */
export const importDevices: Client['importDevices'] = shared.importDevices;
/** Each interface's bytes, packets, errors and drops. */
export const interfaceCounters: Client['interfaceCounters'] = shared.interfaceCounters;
/** The host's settings and every adapter, also those that are down. Sends nothing. */
export const ipconfig: Client['ipconfig'] = shared.ipconfig;
/** Gives a device, by its MAC, address, name or label, your own name for it on every network. Null or empty text removes it. */
export const labelDevice: Client['labelDevice'] = shared.labelDevice;
/** What `arp`, `ping` and `scan` have confirmed in the last ten minutes: the latest 65,536 entries. */
export const learned: Client['learned'] = shared.learned;
/** The cheapest answer: the OS's table, then the wire. With no target, the default interface. */
export const lookupMac: Client['lookupMac'] = shared.lookupMac;
/** Who joins, leaves, returns or moves, each told once and only when it is confirmed. It runs until it is aborted. */
export const monitor: Client['monitor'] = shared.monitor;
/** The OS's neighbour table. */
export const neighbors: Client['neighbors'] = shared.neighbors;
/** TCP and UDP sockets, listeners included, with their owners where permitted. Sends nothing. */
export const netstat: Client['netstat'] = shared.netstat;
/** Echoes to one or many targets. The last events are a summary for each, also after an abort. */
export const ping: Client['ping'] = shared.ping;
/** Pings one host, by default four times, and gives its summary. */
export const pingHost: Client['pingHost'] = shared.pingHost;
/** Whether another host has an address (RFC 5227). */
export const probe: Client['probe'] = shared.probe;
/** `probe` for a list of addresses, ranges and names, in the order given. */
export const probeAll: Client['probeAll'] = shared.probeAll;
/** IP, ICMP, TCP and UDP counters since the boot. */
export const protocolCounters: Client['protocolCounters'] = shared.protocolCounters;
/** The neighbours in pcap or pcapng captures: one for each distinct IP, MAC and VLAN, by address. */
export const replay: Client['replay'] = shared.replay;
/** What `watch` would have reported of the captures' traffic. */
export const replayEvents: Client['replayEvents'] = shared.replayEvents;
/** Every frame decoded, with echo replies and ICMP errors paired to their requests. */
export const replayFrames: Client['replayFrames'] = shared.replayFrames;
/** The OS's unicast routes. */
export const routes: Client['routes'] = shared.routes;
/** Every host on the link among the targets, as it answers. With none, the default interface's subnet. */
export const scan: Client['scan'] = shared.scan;
/** The hops to a target, and then a summary with the path's MTU and what is wrong. Both come also after an abort. */
export const trace: Client['trace'] = shared.trace;
/** The manufacturer behind a MAC in any hex spelling. */
export const vendor: Client['vendor'] = shared.vendor;
/** New, changed and conflicting neighbours, as they are heard. It outlives a link that goes down. */
export const watch: Client['watch'] = shared.watch;
/** Sends Wake-on-LAN to a MAC, or to a device in the inventory. With `deadlineMs`, it repeats until the device answers. */
export const wake: Client['wake'] = shared.wake;
/** Why a host, HOST:PORT or URL cannot be reached. With no target, what is wrong with this machine's connection. */
export const why: Client['why'] = shared.why;
