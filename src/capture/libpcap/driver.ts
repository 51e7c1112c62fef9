import type { Cancel } from '../../support/clock.js';
import type { NetworkInterface } from '../../system/types.js';
import type { Handle } from './library.js';

/** What differs between libpcap on Unix and Npcap. */
export interface Driver {
  /** A better error for a failure. `hasWorked` says whether this process has had the interface open. */
  explain?(iface: NetworkInterface, error: unknown, hasWorked: boolean): unknown;
  /** Calls `drain` when frames may be waiting. It returns true if it left some. */
  watch(handle: Handle, keepAlive: boolean, drain: () => boolean): Cancel;
  /** A function from a frame's `timeval` to the monotonic clock. */
  clock(): (seconds: number, microseconds: number) => number;
  /** Whether the interface went down in a way that libpcap does not report as an error. */
  wentDown?(handle: Handle): boolean;
  /** Sends many frames in one call, and returns how many went. */
  sendBatch?(handle: Handle, frames: readonly Uint8Array[]): number;
}
