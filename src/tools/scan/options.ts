import type { Family } from '../../packets/ip.js';
import type { CallOptions } from '../../support/call.js';
import type { TargetListOptions } from '../../targets/gather.js';
import type { Vendor } from '../../vendors/index.js';
import type { WirePool } from '../../wire/pool.js';
import type { LookupCall } from '../lookup/index.js';
import type { NameOptions } from '../names/index.js';

export interface ScanCall extends LookupCall {
  wires: WirePool;
  onRealNetwork: boolean;
}

/** The options of `scan`. */
export interface ScanOptions extends CallOptions, TargetListOptions, NameOptions {
  /** With no targets, these interfaces' subnets are scanned; otherwise only these interfaces are used. */
  interface?: string | readonly string[];
  /** Scan each of these VLANs by tagging the requests. 0 is the untagged network. */
  vlan?: number | readonly number[];
  /** 6 finds IPv6 neighbours, by an echo to all nodes and NDP. */
  family?: Family;
  /** The wait for each host, from its first request. By default 900, or 2,500 without privilege. */
  timeoutMs?: number;
  /** Further requests to silent hosts. By default 2. */
  retries?: number;
  /** Frames a second; 0 is unpaced. By default 1,000. */
  rate?: number;
  /** List only hosts that are confirmed during this call, however long the kernel's verdict takes. */
  fresh?: boolean;
  /** Look up each host's name. */
  resolve?: boolean;
  /** `wire`, or `nudge` for the sweep through the kernel that needs no privilege. */
  method?: string;
  /** The UDP port for `nudge`. */
  port?: number;
  /** Called at the start, ten times a second, and with `done` however the scan ends. */
  onProgress?: (progress: ScanProgress) => void;
  onWarning?: (warning: ScanWarning) => void;
}

/** A host that answered a scan. */
export interface ScanHost extends Vendor {
  ip: string;
  mac: string;
  interface: string;
  vlan: number | null;
  /** From the first request for this address. */
  rttMs: number | null;
  /** Another MAC answered for this address earlier in the scan. */
  conflict: boolean;
  /** That MAC. */
  conflictsWith: string | null;
  /** False for an entry in the OS's table that a scan without privilege could not confirm. */
  fresh: boolean;
  /** For such an entry: how long ago its host last confirmed it, where the OS tells. */
  ageMs: number | null;
  hostname: string | null;
}

/** How far a scan has got. */
export interface ScanProgress {
  method: 'wire' | 'nudge';
  /** The IPv4 addresses that are asked for, and this machine's own, which are not. */
  ranges: { first: string; last: string; interface: string; vlan: number | null }[];
  ownAddresses: string[];
  targets: number;
  sent: number;
  found: number;
  conflicts: number;
  /** Frames that the OS dropped before we could read them. */
  dropped: number;
  elapsedMs: number;
  /** An estimate. */
  remainingMs: number;
  done: boolean;
}

/** Something that did not stop a scan, but may leave its result incomplete or misleading. */
export interface ScanWarning {
  type: 'off-link' | 'no-targets' | 'proxy-arp' | 'dropped-frames' | 'unprivileged' | 'skipped-row' | 'names';
  message: string;
}
