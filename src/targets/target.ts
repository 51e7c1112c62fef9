import { type Family, formatIp, type Ip, isHostIp, mappedIpv4, parseIp } from '../packets/ip.js';
import { invalid, quote } from '../support/checks.js';
import type { ErsatzError } from '../support/errors.js';

export interface Address {
  ip: Ip;
  /** The interface in `fe80::1%eth0` (RFC 4007 section 11). */
  zone: string | null;
}

export type Target = Address | { hostname: string };

const LABEL = /^\w[\w-]{0,62}$/;
/** The resolver reads a name that ends this way as a number, so `10.1` would become 10.0.0.1. */
const NUMERIC_LABEL = /^(\d+|0x[0-9a-f]*)$/i;

function isHostname(text: string): boolean {
  // Checked as DNS will see it, where full-width digits become plain ones.
  const ascii = /[^ -~]/.test(text) ? process.getBuiltinModule('node:url').domainToASCII(text) : text;
  const labels = ascii.replace(/\.$/, '').split('.');
  // Three numbers and then anything is a mistyped address, not a name to send to DNS.
  if (labels.length === 4 && labels.filter((label) => /^\d+$/.test(label)).length >= 3) return false;
  return text.length <= 254 && labels.every((label) => LABEL.test(label)) && !NUMERIC_LABEL.test(labels.at(-1) ?? '');
}

function faultIn(text: string): string {
  if (text === '') return 'it is empty';
  if (text.startsWith('-')) return 'it starts with "-"';
  if (text.includes('/')) return 'it is a subnet, and one address is needed here';
  const stray = /[^\w.:-]/u.exec(text);
  if (stray) return `it contains ${quote(stray[0])}`;
  if (text.includes(':')) return 'it has a colon but is not an IPv6 address';
  const octets = text.split('.');
  if (!/^\d/.test(text)) return 'it is not a valid host name';
  if (octets.length !== 4) return `an IPv4 address has 4 parts, not ${octets.length}`;
  const bad = octets.find((octet) => !/^(0|[1-9]\d*)$/.test(octet) || Number(octet) > 255) ?? '';
  if (/^0\d+$/.test(bad)) return `${quote(bad)} has a leading zero, which some programs read as octal`;
  return `${quote(bad)} is not a number from 0 to 255`;
}

const malformed = (text: string, expected: string, fault: string) =>
  invalid(
    `${quote(text)} is not ${expected}: ${fault}`,
    'Write an address like 192.168.1.20, fd00::20 or fe80::20%eth0.',
  );

/** Whether a multicast or broadcast address is taken. `with-flag` refuses it, and says how to have it taken. */
type Groups = 'never' | 'with-flag' | 'allowed';

export const needsBroadcastFlag = (ip: Ip): ErsatzError =>
  invalid(
    `${formatIp(ip)} is a broadcast or multicast address`,
    'To ping every host behind it, add -b (or broadcast: true).',
  );

/** Checks the text alone: nothing is looked up. */
export function parseTarget(text: unknown, groups: Groups = 'never'): Target {
  if (typeof text !== 'string') throw invalid(`A target must be a string, but is ${quote(text)}`);
  const percent = text.includes(':') ? text.indexOf('%') : -1;
  const written = parseIp(percent < 0 ? text : text.slice(0, percent));
  // A dual-stack server reports its IPv4 peers as ::ffff:192.168.1.20.
  const ip = mappedIpv4(written) ?? written;
  if (ip === null) {
    if (isHostname(text)) return { hostname: text };
    throw malformed(text, 'an IP address or host name', faultIn(percent < 0 ? text : text.slice(0, percent)));
  }
  const group = !isHostIp(ip) && Boolean(ip);
  if (group && groups === 'with-flag') throw needsBroadcastFlag(ip);
  if (!ip || (group && groups === 'never'))
    throw malformed(text, "one host's address", 'it is unspecified, multicast or broadcast');
  if (percent === text.length - 1) throw malformed(text, 'an IP address', 'the zone after "%" is empty');
  return { ip, zone: percent < 0 ? null : text.slice(percent + 1) };
}

export function parseAddress(text: unknown): Address {
  const target = parseTarget(text);
  if ('ip' in target) return target;
  throw malformed(target.hostname, 'an IP address', 'a host name is not accepted here');
}

/** For addresses that results hold as text. */
export const familyIn = (text: string): Family => (text.includes(':') ? 6 : 4);

/** Listing interfaces may run a command, which nothing that looks like an address should cause. */
export const couldBeInterface = (word: unknown): word is string =>
  typeof word === 'string' && !/^(-|\d+\.\d+\.|[0-9a-f]*:[0-9a-f]*:)/i.test(word);
