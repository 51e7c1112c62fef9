import type { Ip } from '../packets/ip.js';
import type { Mac } from '../packets/mac.js';
import type { NeighborState, Path } from '../system/types.js';

export type LookupKind = 'ip4' | 'ip6' | 'interface' | 'default-interface';

/** What a method's `get` is asked. */
export interface MethodQuery {
  lookup: LookupKind;
  /** For `ip4` and `ip6`: an address that is on the link, in canonical form. */
  ip: string | null;
  /** The interface asked about, or the one that leads to `ip`. */
  interface: string | null;
  timeoutMs: number;
  signal: AbortSignal;
}

export interface MethodAnswer {
  /** Null for an interface that has none. */
  mac: string | null;
  interface?: string;
  /** Confirmed during this call. By default, whether the method makes network requests. */
  fresh?: boolean;
  state?: NeighborState;
  rttMs?: number | null;
  /** Of an entry that was not confirmed during this call: since it last was. */
  ageMs?: number | null;
}

/** A MAC in any hex spelling, or details; null for a miss; undefined to leave this target to the next method. */
export type MethodResult = string | MethodAnswer | null | undefined;

/** What every method says of itself. */
export interface Way {
  name: string;
  /** Values of `process.platform`. By default, all. */
  platforms?: readonly string[];
  /** Whether using it can cause any traffic. */
  networkRequest: boolean;
}

/** One way of finding a MAC. */
export interface Method<Query = MethodQuery> extends Way {
  lookups: readonly LookupKind[];
  /** Cheap, and called once. Returns false, or throws with the reason, if the method cannot be used here. */
  // biome-ignore lint/suspicious/noConfusingVoidType: a test that only throws returns nothing
  test(): boolean | void | Promise<boolean | void>;
  /** A method that throws is dropped, unless the error is an ErsatzError that describes a passing fault. */
  get(query: Query): MethodResult | Promise<MethodResult>;
}

/** Why a method was tried or passed over, as `-v` shows it. */
export interface Attempt {
  method: string;
  outcome: 'found' | 'miss' | 'skipped' | 'failed';
  reason: string | null;
}

/** What built-in methods get besides. */
export interface Query extends MethodQuery {
  /** Set for `ip4` and `ip6`. */
  neighbor: { ip: Ip; path: Path } | null;
  retries: number;
  /** The caller set no timeout. */
  patient: boolean;
  /** Only a confirmed answer is wanted, however long the kernel's verdict takes. */
  fresh: boolean;
  /** Set to hear of the holders that answer after the first, until the signal aborts. */
  further?: { signal: AbortSignal; found(answer: MethodAnswer): void };
  /** The user asked for frames, rather than for any method that works. */
  framesAsked: boolean;
  vlan: number | null;
  /** Send the request to this MAC alone. */
  to?: Mac;
  port: number;
}
