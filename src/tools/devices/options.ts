import type { CaptureWarning } from '../../capture/warnings.js';
import type { Family } from '../../packets/ip.js';
import type { CallOptions } from '../../support/call.js';
import { OS_FAMILY } from '../../system/os.js';
import type { CaptureSources, LearnedNeighbor } from '../learn/index.js';
import type { NameOptions } from '../names/index.js';
import type { ScanCall, ScanWarning } from '../scan/index.js';
import type { Device } from './device.js';

/**
 * Whether waiting settles if a silent entry's host is there. Windows may keep an entry reachable for good, and an IPv4
 * entry on macOS and the BSDs has no state.
 */
export const KERNEL_GIVES_VERDICTS = OS_FAMILY === 'linux';

/** What `devices` and `find` are handed. */
export interface DevicesCall extends ScanCall {
  /** What this client has confirmed lately. */
  learned(): LearnedNeighbor[];
  /** The named devices that this client has listed, by interface and MAC, oldest first. */
  named: Map<string, Device>;
}

/** Something that did not stop `devices` or `find`, but may leave its result incomplete. */
export type DevicesWarning = ScanWarning | CaptureWarning | { type: 'inventory'; message: string };

/** The options of `find`. */
export interface FindOptions extends CallOptions, NameOptions {
  /** By default, the default interface is swept. */
  interface?: string;
  /** Only this family. By default both. */
  family?: Family;
  /** The wait for each address, as in `scan`. */
  timeoutMs?: number;
  /** Further requests to silent addresses. */
  retries?: number;
  /** Frames a second for each family; 0 is unpaced. By default 1,000. */
  rate?: number;
  /** Allow more addresses than a /16. */
  force?: boolean;
  /** The path of an inventory. `devices` adds to it, and `find` only reads it. Without one, nothing is stored. */
  inventory?: string;
  onWarning?: (warning: DevicesWarning) => void;
}

/** The options of `devices`. */
export interface DevicesOptions extends FindOptions {
  /** Addresses to leave out. As in `scan`, only IPv4 is then swept, unless `family` is 6. */
  exclude?: string | readonly string[];
  /** Read these captures instead, and send nothing. */
  from?: CaptureSources;
  /** List no unconfirmed device. On Linux without privilege, wait for the kernel's verdict on each, however long that takes. */
  fresh?: boolean;
  /** Days of history for the inventory to keep from now on. At first 90. */
  keepDays?: number;
  /** Called with the rows so far, at most ten times a second, while a sweep adds to them. */
  onUpdate?: (devices: Device[]) => void;
}
