export { type AnnounceOptions, type AnnounceResult, announce } from './announce.js';
export { type ArpingOptions, type ArpOptions, arp, arping } from './arp.js';
export type { LinkCall } from './link-call.js';
export {
  type LookupCall,
  lookUpAddress,
  type MacOutcome,
  type MacResult,
  type MissReason,
  prepareLookup,
} from './lookup.js';
export { lookupMac, type MacOptions } from './mac.js';
export type { ProbeAllOptions, ProbeOptions, ProbeOutcome, ProbeResult } from './probe.js';
export { probe, probeAll, rivalFor } from './probe.js';
export { type VendorResult, vendor } from './vendor.js';
