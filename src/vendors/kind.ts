import { BROADCAST_MAC, formatMac, isLocallyAdministered, isUnicastMac, type Mac } from '../packets/mac.js';

/** The rest of such an address is the group's number. */
const VIRTUAL_ROUTERS = [
  { protocol: 'VRRP', first: 0x0000_5e00_0100, groups: 256 },
  { protocol: 'VRRP', first: 0x0000_5e00_0200, groups: 256 }, // IPv6
  { protocol: 'HSRP', first: 0x0000_0c07_ac00, groups: 256 },
  { protocol: 'HSRP', first: 0x0000_0c9f_f000, groups: 4096 }, // Version 2
  { protocol: 'HSRP', first: 0x0005_73a0_0000, groups: 4096 }, // IPv6
];

/** A random address seldom has these: they are typed by people, or are the prefixes of clouds and hypervisors. */
const CHOSEN = /0000|^(?:(.)\1){3}|^(?:deadbe|fa163e|fe5400|0a0027|0a58|4201|02bf)/;
/** Twelve random hex digits have fewer different ones than this less than once in a hundred times. */
const MIN_DIFFERENT_DIGITS = 6;

export const PRIVATE_WIFI = 'probably private Wi-Fi';

const virtualRouterOf = (mac: Mac) => VIRTUAL_ROUTERS.find(({ first, groups }) => mac >= first && mac < first + groups);

/** Whether routers hand this MAC to each other, so that it names a role and not a device. */
export const isVirtualRouterMac = (mac: Mac): boolean => virtualRouterOf(mac) !== undefined;

/**
 * What the MAC alone tells of its use: `QEMU`, `Docker`, `VRRP group 7`, `HSRP group 7`, `multicast`, `broadcast`, or
 * `probably private Wi-Fi` for one that looks random, as those of some containers also do. Otherwise null.
 */
export function macKind(mac: Mac): string | null {
  if (!isUnicastMac(mac)) return mac === BROADCAST_MAC ? 'broadcast' : 'multicast';
  const router = virtualRouterOf(mac);
  if (router) return `${router.protocol} group ${mac - router.first}`;
  if (!isLocallyAdministered(mac)) return null;
  const digits = formatMac(mac, 'bare');
  if (digits.startsWith('525400')) return 'QEMU';
  if (digits.startsWith('0242')) return 'Docker';
  return CHOSEN.test(digits) || new Set(digits).size < MIN_DIFFERENT_DIGITS ? null : PRIVATE_WIFI;
}
