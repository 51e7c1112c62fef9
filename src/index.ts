import { createClient } from './client/client.js';

export type { ArpingOptions, ArpOptions } from './client/arp.js';
export type * from './client/capture-types.js';
export type { AnnounceOptions, AnnounceResult, ProbeOptions, ProbeResult } from './client/claims.js';
export { type Client, createClient } from './client/client.js';
export type { Diagnosis } from './client/doctor.js';
export type * from './client/host-types.js';
export type { MacResult, MissReason } from './client/lookup.js';
export type { MacOptions } from './client/mac.js';
export type { ClientOptions } from './client/options.js';
export type { PingOptions, PingStart } from './client/ping.js';
export type { ScanHost, ScanOptions, ScanProgress, ScanWarning } from './client/scan/options.js';
export type { NeighborEntry, TableOptions, VendorResult } from './client/tables.js';
export type { Attempt, Method, MethodQuery } from './methods/method.js';
export type { PingEvent, PingSummary } from './probes/ping/events.js';
export { type ErrorCode, ErsatzError } from './support/errors.js';
export type { Route } from './system/types.js';

// The functions of one shared client, which opens nothing until it is used.
export const {
  announce,
  arp,
  arping,
  changeInterface,
  doctor,
  getMacAddress,
  interfaceCounters,
  ipconfig,
  learned,
  lookupMac,
  neighbors,
  netstat,
  ping,
  probe,
  protocolCounters,
  replay,
  replayEvents,
  replayFrames,
  routes,
  scan,
  vendor,
  watch,
} = /* @__PURE__ */ createClient();
