// What scenarios are written with: the lab's addresses in each family, and the usual verdicts.
import { PI, ROUTER } from '../../lab/index.js';

export { ANY } from '../rig/verdict.js';

export const SPARE_MAC = '02:00:00:00:01:63';
export const SECOND_ROUTER_MAC = '02:00:00:00:79:fe';

/** `net(1, 20)` is host 20 of the LAN. The other networks are 8 and 9 (VPN), 79 (second uplink) and 88 (`far`). */
const IPV4 = {
  v: 4,
  net: (net, host) => (net === 1 ? `192.168.1.${host}` : `10.${net}.0.${host}`),
  prefix: 24,
  single: 32,
  router: ROUTER.ip,
  secondRouter: '10.79.0.254',
};
const IPV6 = {
  v: 6,
  net: (net, host) => `fd00:${net}::${host || ''}`,
  prefix: 64,
  single: 128,
  router: ROUTER.ip6,
  secondRouter: 'fd00:79::fe',
};

export const FAMILIES = [IPV4, IPV6].map((family) => ({
  ...family,
  ip: `ip -${family.v}`,
  /** The header's name in nftables. */
  header: family.v === 4 ? 'ip' : 'ip6',
  self: family.net(1, 10),
  pi: family.net(1, 20),
  far: family.net(88, 5),
  lan: `${family.net(1, 0)}/${family.prefix}`,
  farNet: `${family.net(88, 0)}/${family.prefix}`,
}));

/** One scenario for each family. */
export const both = (name, make) => FAMILIES.map((family) => ({ name: `${name}, IPv${family.v}`, ...make(family) }));

export const REPLIES = { exit: 0, received: 2 };
export const SILENCE = { exit: 1, received: 0 };
export const NO_ROUTE = { exit: 3, received: 0 };
export const FROM_PI = { ...REPLIES, via: null, mac: PI.mac };
export const FREE = { exit: 0 };
export const TAKEN = { exit: 1 };
export const NOBODY = { exit: 1, macs: [], offLink: false };

export const heldBy = (...macs) => ({ exit: 0, macs });
export const behind = (via) => ({ exit: 1, offLink: true, via });
