import { type Ip, type IpKey, type Ipv4, type Ipv6, ipKey } from '../../packets/ip.js';
import type { Mac } from '../../packets/mac.js';
import type { NetworkInterface } from '../../system/types.js';
import type { Range } from '../../targets/ranges.js';
import type { Pacer } from '../../wire/pacer.js';
import { MAX_HOLDERS, type Patience } from '../../wire/resolve.js';
import type { ScanCall } from './options.js';

/** Addresses that are all asked for from one source. */
export interface Segment extends Range {
  source: Ip | null;
}

/** What to scan on one interface and VLAN. */
export interface Job {
  iface: NetworkInterface;
  vlan: number | null;
  /** Sorted, without overlaps. */
  segments: Segment[];
  /** IPv6 addresses to ask for by name. */
  hosts: Ipv6[];
  /** Set to call on all IPv6 nodes: which of those that show up are wanted. */
  discover: ((ip: Ipv6) => boolean) | null;
}

export interface Finding {
  ip: Ip;
  mac: Mac;
  rttMs: number | null;
  fresh: boolean;
  /** Of an entry that was not confirmed. */
  ageMs?: number | null;
  /** The MAC that answered for this address first, if another did. */
  firstMac: Mac | null;
}

/** What the sweeps of one scan share. */
export interface Sweep extends ScanCall {
  patience: Patience;
  pacer: Pacer;
  /** Called once for each distinct address and MAC. */
  found(job: Job, finding: Finding): void;
  /** Called for each target that a host calls its own, whether or not in an answer. */
  claimed?(job: Job, ip: Ipv4): void;
  sent(frames: number): void;
  /** Waits while the consumer is behind. */
  ready(): Promise<void>;
  /** Ends the whole scan. */
  fail(error: unknown): void;
}

/** Remembers the MACs beyond the first that answer for an address. */
export class Rivals {
  readonly #byIp = new Map<IpKey, Mac[]>();

  /** Whether an answer from `mac` is news. */
  add(ip: Ip, mac: Mac, firstMac: Mac | null): boolean {
    if (firstMac === null || firstMac === mac) return firstMac === null;
    const macs = this.#byIp.get(ipKey(ip)) ?? [];
    if (macs.includes(mac) || macs.length + 1 >= MAX_HOLDERS) return false;
    this.#byIp.set(ipKey(ip), [...macs, mac]);
    return true;
  }
}
