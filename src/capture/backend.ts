// What the back ends share. Each opens a `Link`, or throws PERMISSION_DENIED, UNAVAILABLE, UNSUPPORTED (not Ethernet)
// or LINK_DOWN, with the fix.
import { ErsatzError } from '../support/errors.js';
import type { LinkOptions } from './link.js';

export interface BackendOptions extends Required<LinkOptions> {
  /** Other programs' echoes may be left out. */
  ownEchoes?: boolean;
}

export const CAPTURE_HINT = 'Run it with sudo, or with CAP_NET_RAW. `ersatz doctor` shows what works without.';
export const BUFFER_BYTES = 8 * 1024 * 1024;
/** The Ethernet header, two VLAN tags and a frame check sequence, with room to spare. */
export const FRAME_OVERHEAD_BYTES = 64;

export const linkClosed = (): ErsatzError => new ErsatzError('CLOSED', 'The link is closed');
