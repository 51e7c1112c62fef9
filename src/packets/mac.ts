/** A 48-bit hardware address as an integer, so that it compares with `===` and keys a Map. */
export type Mac = number;

/** The spellings of `formatMac`. */
export type MacFormat = 'colon' | 'hyphen' | 'cisco' | 'bare' | 'decimal';

/** ff:ff:ff:ff:ff:ff. */
export const BROADCAST_MAC: Mac = 0xffff_ffff_ffff;

/** What Android and macOS show in place of an address that the caller may not see. */
const HIDDEN_MAC: Mac = 0x0200_0000_0000;

const SEPARATED = /^[0-9a-f]{1,2}([:-])[0-9a-f]{1,2}(?:\1[0-9a-f]{1,2}){4}$/i;
const GROUPED = /^[0-9a-f]{4}([.-]?)[0-9a-f]{4}\1[0-9a-f]{4}$/i;
const COLON = 58;
const HYPHEN = 45;
const HEX = Array.from({ length: 256 }, (_, byte) => byte.toString(16).padStart(2, '0'));

/** Reads colon or hyphen octets (leading zeros optional, as BSD prints them), Cisco dotted, or bare hex. */
export function parseMac(text: string): Mac | null {
  if (!SEPARATED.test(text)) return GROUPED.test(text) ? Number.parseInt(text.replace(/[.-]/g, ''), 16) : null;
  let mac = 0;
  let octet = 0;
  for (let at = 0; at < text.length; at++) {
    const code = text.charCodeAt(at);
    const separator = code === COLON || code === HYPHEN;
    if (separator) mac = (mac + octet) * 256;
    // The low four bits of a hex digit's code are its value, less 9 for a letter.
    octet = separator ? 0 : octet * 16 + (code & 15) + (code > COLON ? 9 : 0);
  }
  return mac + octet;
}

const withColons = (half: number): string => `${HEX[half >>> 16]}:${HEX[(half >>> 8) & 255]}:${HEX[half & 255]}`;

/** In lower case, by default with colons. */
export function formatMac(mac: Mac, format: MacFormat = 'colon'): string {
  const high = Math.floor(mac / 2 ** 24);
  const low = mac & 0xff_ffff;
  if (format === 'colon') return `${withColons(high)}:${withColons(low)}`;
  const octets = [high >>> 16, (high >>> 8) & 255, high & 255, low >>> 16, (low >>> 8) & 255, low & 255];
  if (format === 'decimal') return octets.join('.');
  const [a, b, c, d, e, f] = octets.map((octet) => HEX[octet]);
  if (format === 'cisco') return `${a}${b}.${c}${d}.${e}${f}`;
  const gap = format === 'hyphen' ? '-' : '';
  return `${a}${gap}${b}${gap}${c}${gap}${d}${gap}${e}${gap}${f}`;
}

const firstOctet = (mac: Mac): number => Math.floor(mac / 2 ** 40);

/** Set by software, often at random, and so not under any manufacturer's prefix (IEEE 802, the U/L bit). */
export const isLocallyAdministered = (mac: Mac): boolean => (firstOctet(mac) & 3) === 2;

/** Whether one device can have this address: not zero, multicast, broadcast or the "hidden" placeholder. */
export const isHostMac = (mac: Mac): boolean => mac !== 0 && mac !== HIDDEN_MAC && isUnicastMac(mac);

/** Whether an address can be at this MAC. A cluster names a multicast one, and the placeholder is real on a wire. */
export const isNeighborMac = (mac: Mac): boolean => mac !== 0 && mac !== BROADCAST_MAC;

export const isUnicastMac = (mac: Mac): boolean => (firstOctet(mac) & 1) === 0;
