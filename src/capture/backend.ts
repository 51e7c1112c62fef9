import type { NetworkInterface } from '../system/types.js';
import type { Link, LinkOptions } from './link.js';

export interface BackendOptions extends Required<LinkOptions> {
  /** Other programs' echoes may be left out. */
  ownEchoes?: boolean;
}

export interface Backend {
  /** Throws PERMISSION_DENIED, UNAVAILABLE, UNSUPPORTED (not Ethernet) or LINK_DOWN, with the fix. */
  open(iface: NetworkInterface, options: BackendOptions): Link | Promise<Link>;
}

export const CAPTURE_HINT = 'Run it with sudo, or with CAP_NET_RAW. `ersatz doctor` shows what works without.';
