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
export { type ProbeOptions, type ProbeOutcome, type ProbeResult, probe, rivalFor } from './probe.js';
export { type ProbeAllOptions, probeAll } from './probe-all.js';
export { type VendorResult, vendor } from './vendor.js';
