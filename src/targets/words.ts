// Finds the targets in a line or a cell, among the names, notes and masks that people and programs put beside them.
import { isHostIp, parseIp, parseIpv4, prefixLengthOf } from '../packets/ip.js';
import { parseMac } from '../packets/mac.js';
import { quote } from '../support/checks.js';
import type { Listing } from './listing.js';

/** Close enough to an address that a fault in it is a typing error, and not a title or a description. */
const ADDRESS_LIKE =
  /^(\d[\d,-]*\.[\d*][\d,-]*\.[\w*][\w,-]*\.|([\da-f]{1,4}(:[\da-f]{1,4}){0,6})?::(?![g-z:])|(?!(\w\w:){7})([\da-f]{1,4}:){7})/i;
const PLACEHOLDER =
  /^(dhcp|dynamic|static|auto(matic)?|n\.?a\.?|tb[acd]|todo|none|null|unknown|unassigned|unused|reserved|pending|offline|x+)$/i;
const GATEWAY_WORD = /^(gateway|gw|via)$/i;
const VERSION_WORD = /^(version|ver|v|firmware|fw|build|release)$/i;
/** The names that every hosts file has, for addresses that are no device's. */
const BUILT_IN_NAME = /^(localhost|ip6-(localhost|loopback|localnet))\b/;

export const startsWithAddress = (text: string): boolean => ADDRESS_LIKE.test(text);

export const holdsIpv4 = (text: string): boolean => /\d\.\d{1,3}\.\d{1,3}\.\d/.test(text);

export const isMask = (word: string): boolean => word.startsWith('255.') && parseIpv4(word) !== null;

/** Whether this is the first address of a subnet, and so not a host with its mask. */
export function isNetwork(address: string, maskOrLength: string): boolean {
  const mask = parseIpv4(maskOrLength);
  const length = mask === null ? Number(maskOrLength) : prefixLengthOf(mask);
  return length !== null && length < 32 && (parseIpv4(address) ?? Number.NaN) % 2 ** (32 - length) === 0;
}

/** Under a title such as "IP address", `10.0.0.20/24` is a host and its prefix length. `10.0.0.0/24` stays a subnet. */
export const asHost = (text: string): string =>
  text.replace(/(?<![\w.:])([\da-f.:]{3,45}) ?\/ ?(\d[\d.]*)/gi, (whole, address: string, length: string) => {
    const ip = parseIp(address);
    if (typeof ip === 'number')
      return isNetwork(address, length) || !/^(\d|[12]\d|3[0-2]|255\..*)$/.test(length) ? whole : address;
    return ip !== null && /^\d{1,3}$/.test(length) && ip % 2n ** BigInt(Math.max(0, 128 - Number(length))) !== 0n
      ? address
      : whole;
  });

function wordsOf(text: string): string[] {
  if (/^[\d.]*\d$/.test(text)) return [text];
  return (
    text
      .replace(/([\d:])\s*\/\s*(?=255\.|\d+(?![\w.]))/g, '$1/')
      .replace(/(\.\d{1,3})\s*(?:[-–—]|to\b)\s*(?=\d+\.\d+\.\d+\.\d|\d+\s*(?:$|[,;(]|\d+\.))/g, '$1-')
      // A comma stays inside a list of octets.
      .replace(/,(?:(?<!\d,)|(?![\d-]+(?:$|[\s,;]|\.[\d*,-]+(?:$|\s))))/g, ' ')
      // The colon or full stop of a sentence.
      .replace(/(\w):(?=\s|$)|(\d)\.(?=\s|$)/g, '$1$2')
      .split(/[\s;=()[\]<>"'`“”‘’]+/)
      .filter((word) => /\w|::/.test(word))
  );
}

/** Rules out most text at little cost. */
const mayHoldAddress = (text: string): boolean => /\d\.[\d*]|::|(:\w{1,4}){7}/.test(text);

export const holdsAddress = (text: string): boolean => mayHoldAddress(text) && wordsOf(text).some(startsWithAddress);

/** Why a word that is written as an address is no target, judged by itself and its neighbours. */
function objectionTo(word: string, before: string, after: string): string | null {
  const ip = parseIp(word);
  if (VERSION_WORD.test(before)) return 'is a version number';
  if (BUILT_IN_NAME.test(after)) return `is ${after}`;
  if (ip !== null && (!isHostIp(ip) || (typeof ip === 'number' && ip < 2 ** 24))) return "is not one host's address";
  return null;
}

/**
 * Lists the addresses in the cells of one row, and counts those listed and those left out. In a cell, the first run of
 * addresses counts: a later one is something about that host, such as its gateway.
 */
export function readWords(line: number, cells: readonly string[], listing: Listing) {
  const found: string[] = [];
  let leftOut = 0;
  let masked = false;
  const leaveOut = (word: string, why: string): void => {
    listing.warn(line, `${quote(word)} ${why}, and is left out`);
    leftOut++;
  };
  for (const cell of cells) {
    const words = mayHoldAddress(cell) ? wordsOf(cell) : [];
    const foundBefore = found.length;
    let described = false;
    for (const [index, word] of words.entries()) {
      const before = words[index - 1] ?? '';
      const last = found.at(-1);
      if (isMask(word) && last !== undefined) {
        if (!masked && isNetwork(last, word)) found[found.length - 1] = `${last}/${word}`;
        masked = true;
      } else if (!startsWithAddress(word)) {
        if (holdsIpv4(word)) leaveOut(word, 'is more than an address');
        described ||= found.length > foundBefore && !/^(and|or)$/.test(word);
      } else {
        const objection = isMask(word) ? 'is a netmask' : objectionTo(word, before, words[index + 1] ?? '');
        if (objection) leaveOut(word, objection);
        else if (described || masked) leaveOut(word, `comes after the target ${last}`);
        else {
          if (GATEWAY_WORD.test(before)) listing.warn(line, `${quote(word)} is a gateway, and is read as a target`);
          found.push(word);
        }
      }
    }
  }
  for (const word of found) listing.add(line, word);
  return { listed: found.length, leftOut };
}

/** The host names in text without an address. A mistyped address is among them, so that its fault is named. */
export function hostnamesIn(text: string, several: boolean): string[] {
  const words = text.split(/[\s,;]+/).filter((word) => word !== '');
  const [first = '', second = ''] = words;
  if (/^\d+(\.\d+){2,}$/.test(first)) return [first];
  const isName = (word: string): boolean =>
    /^[\p{L}\d_][\p{L}\d_.-]*$/u.test(word) && /\p{L}/u.test(word) && parseMac(word) === null;
  // /etc/ethers, and `arp` or arp-scan with names.
  if (words.length === 2 && parseMac(first) !== null && isName(second)) return [second];
  const isNeighbor = second === '(incomplete)' || words.slice(1, 3).some((word) => parseMac(word) !== null);
  if (isNeighbor && isName(first)) return [first];
  const isList = words.length === 1 || several || words.every((word) => word.includes('.'));
  return isList && words.every(isName) ? words : [];
}

/** What people type in an address column for a device without one. */
export const isPlaceholder = (text: string): boolean => PLACEHOLDER.test(text) || /^[^ -~]+$/.test(text);
