import type { Clock } from '../../support/clock.js';
import type { DeviceTable } from './device-table.js';
import type { OpenLinkIo } from './link-io.js';
import type { MonitoredLink, MonitorOptions, Warn } from './options.js';
import type { Publisher } from './publisher.js';
import type { Storage } from './storage.js';

/** The monitor of one link. It lasts from the start to the end, through every attachment to a network. */
export interface Watch {
  /** Its interface, as that was called at the start. */
  readonly name: string;
  readonly open: OpenLinkIo;
  readonly clock: Clock;
  readonly sweepMs: number;
  readonly awayAfterMs: number;
  readonly storage: Storage;
  readonly publisher: Publisher;
  readonly warn: Warn;
  readonly onReady: MonitorOptions['onReady'];
  /** The network that the link was last found to be on. */
  table: DeviceTable | null;
  state: MonitoredLink['state'];
  /** How far the link has ever got. Until it has been opened and scanned, a fault ends the monitor. */
  progress: 'none' | 'opened' | 'scanned';
  /** Whether it has failed since its last scan, which has then been warned of. */
  isDown: boolean;
}
