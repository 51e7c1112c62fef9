import type { NetworkInterface } from '../system/types.js';
import type { Link, LinkOptions } from './link.js';

export interface Backend {
  /** Throws PERMISSION_DENIED, UNAVAILABLE, UNSUPPORTED (not Ethernet) or LINK_DOWN, with the fix. */
  open(iface: NetworkInterface, options: Required<LinkOptions>): Link | Promise<Link>;
}

export const CAPTURE_HINT = 'Run it with sudo, or with CAP_NET_RAW. `ersatz doctor` shows what works without.';
