// Windows translates every word that these commands print, so lines are recognised by their shape alone.
import { parseIp } from '../../../packets/ip.js';
import { parseMac } from '../../../packets/mac.js';
import { splitLines } from '../../../support/text.js';
import { findInterface } from '../../routing.js';
import type { Neighbor, NetworkInterface } from '../../types.js';
import { windowsNeighbor } from '../rows.js';

const MAC_CHARACTERS = 17;

/** Rows of an address and a MAC, under headings that `interfaceIn` recognises; it gives undefined for other lines. */
function parseSections(text: string, interfaceIn: (line: string) => string | null | undefined): Neighbor[] {
  let name: string | null = null;
  return splitLines(text).flatMap((line) => {
    const [first = '', second = ''] = line.trim().split(/\s+/);
    const ip = parseIp(first.replace(/%\d+$/, ''));
    // Windows prints every digit, so a shorter MAC was cut off.
    const mac = second.length === MAC_CHARACTERS ? parseMac(second) : null;
    if (ip !== null) return windowsNeighbor(ip, mac, name);
    const heading = interfaceIn(line);
    if (heading !== undefined) name = heading;
    return [];
  });
}

/** `arp -a`, whose headings are like `Interface: 10.0.0.185 --- 0x5`. */
export const parseArp = (text: string, interfaces: NetworkInterface[]): Neighbor[] =>
  parseSections(text, (line) => {
    const [, ip, index] = /(\d+(?:\.\d+){3}) +--- +(0x[0-9a-f]+)/i.exec(line) ?? [];
    if (ip === undefined) return undefined;
    const holder = interfaces.find(({ addresses }) => addresses.some((address) => address.ip === parseIp(ip)));
    return (findInterface(interfaces, Number(index)) ?? holder)?.name ?? null;
  });

/** `netsh interface ipv6 show neighbors`, whose headings are like `Interface 13: Ethernet 2`. */
export const parseNetsh = (text: string, interfaces: NetworkInterface[]): Neighbor[] =>
  parseSections(text, (line) => {
    const [, index, name] = /^\D*(\d+)[^\d:：]*[:：](.+)$/.exec(line) ?? [];
    if (name === undefined) return undefined;
    return findInterface(interfaces, Number(index))?.name ?? (name.includes('\ufffd') ? null : name.trim());
  });
