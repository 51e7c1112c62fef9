import { createClient } from './client/client.js';

export type { CaptureWarning } from './capture/warnings.js';
export type { Client } from './client/api.js';
export { createClient } from './client/client.js';
export type { ClientOptions } from './client/options.js';
export type { Attempt, Method, MethodQuery } from './methods/method.js';
export { type ErrorCode, ErsatzError } from './support/errors.js';
export type { AdapterAddress, InterfaceCounters, ProtocolCounters, SocketRow } from './system/host/types.js';
export type { Route } from './system/types.js';
export type * from './tools/host/index.js';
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
  MacResult,
  MissReason,
  ProbeOptions,
  ProbeResult,
  VendorResult,
} from './tools/lookup/index.js';
export type { PingEvent, PingOptions, PingStart, PingSummary } from './tools/ping/index.js';
export type { ScanHost, ScanOptions, ScanProgress, ScanWarning } from './tools/scan/index.js';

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
