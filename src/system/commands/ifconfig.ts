import { bitsIn, parseIpv4, prefixLengthOf } from '../../packets/ip.js';
import { nodeInterfacesIfAllowed, withoutAlias } from '../node-os.js';
import { hostMac } from '../rows.js';
import type { InterfaceAddress, NetworkInterface } from '../types.js';
import { numberIn, prefixIn, rowsOf, wordAfter, wordsOf } from '../words.js';
import { expectRows, readCommand } from './run.js';

// One parser for net-tools old and new, BusyBox, macOS, the BSDs and Solaris.

export interface Stanza {
  interface: NetworkInterface;
  flags: string[];
  /** Every address, usable or not, each with the words of its line. */
  addresses: (InterfaceAddress & { words: string[] })[];
  text: string;
}

/** FreeBSD's `hwaddr` is the factory address, which is not always the one in use. */
const LINK_ADDRESS = /(?:^[ \t]+(?:ether|lladdr|address:|infiniband|unspec)|HWaddr)[ \t]+(\S+)/m;
const SIX_OCTETS = /^[0-9a-f]{1,2}(:[0-9a-f]{1,2}){5}$/i;
const NOT_USABLE = /\b(tentative|duplicated?|anycast)\b/i;

function maskLength(mask = ''): number | null {
  const bits = /^(0x)?[0-9a-f]{8}$|^0x0$/.test(mask) ? Number.parseInt(mask, 16) : parseIpv4(mask);
  return bits === null ? null : prefixLengthOf(bits);
}

function addressIn(line: string[]): Stanza['addresses'][number] | null {
  if (line[0] !== 'inet' && line[0] !== 'inet6' && line[1] !== 'inet6:') return null;
  // The older style joins each label to its value, as in `addr:10.0.0.1`.
  const words = line.flatMap((word) => /^(\p{L}*[g-z]\p{L}*):(.*)/iu.exec(word)?.slice(1) ?? word);
  const address = words.map(prefixIn).find((each) => each !== null);
  if (!address || address.ip === 0 || address.ip === 0n) return null;
  const prefixLength =
    address.prefixLength ??
    numberIn(wordAfter(words, 'prefixlen')) ??
    words.slice(2).filter(isMask).map(maskLength)[0] ??
    bitsIn(address.ip);
  return { ip: address.ip, prefixLength, words };
}

const isMask = (word: string): boolean => /^(255\.|(0x)?ff[0-9a-f]{6}$)/.test(word);

function parseStanza(name: string, text: string): Stanza {
  const flags = /^.*?<(.*?)>/.exec(text)?.[1]?.split(',') ?? wordsOf(/^.*(?=MTU:)/m.exec(text)?.[0] ?? '');
  const addresses = rowsOf(text).flatMap((words) => addressIn(words) ?? []);
  const link = LINK_ADDRESS.exec(text)?.[1];
  const up = flags.includes('UP');
  const loopback = flags.includes('LOOPBACK');
  const [, index, scope] = /(?:mtu \d+ |^\s+)index (\d+)|%\S+ .*scopeid (0x[0-9a-f]+)/m.exec(text) ?? [];
  const iface = {
    name,
    index: Number(index ?? scope) || null,
    mac: hostMac(link),
    up,
    carrier: up && flags.includes('RUNNING') && !/^\s+status: (inactive|no )/m.test(text),
    loopback,
    // Solaris shows the link address only to root.
    ethernet: !loopback && (link === undefined ? flags.includes('BROADCAST') : SIX_OCTETS.test(link)),
    mtu: numberIn(/[ \t]mtu[ :](\d+)/i.exec(text)?.[1]),
    guid: null,
    ...(flags.includes('NOARP') && SIX_OCTETS.test(link ?? '') && { noArp: true }),
    addresses: addresses
      .filter(({ words }) => !NOT_USABLE.test(words.join(' ')))
      .map(({ ip, prefixLength }) => ({ ip, prefixLength })),
  };
  return { interface: iface, flags, addresses, text };
}

export function parseIfconfig(output: string): Stanza[] {
  // An alias has a stanza of its own, and so has each family on Solaris.
  const texts = new Map<string, string>();
  for (const text of output.split(/\n(?=[^ \t\r\n])/)) {
    const name = withoutAlias(wordsOf(text)[0] ?? '');
    if (/flags=|MTU:/.test(text)) texts.set(name, `${texts.get(name) ?? ''}${text}\n`);
  }
  return [...texts].map(([name, text]) => parseStanza(name, text));
}

/** Without -v, macOS shows an interface's index only as the scope of a link-local address. */
const ALL_INTERFACES = process.platform === 'darwin' ? ['-a', '-v'] : ['-a'];

export const readStanzas = async (flags: readonly string[] = [], signal?: AbortSignal): Promise<Stanza[]> =>
  expectRows('ifconfig', parseIfconfig(await readCommand('ifconfig', [...ALL_INTERFACES, ...flags], { signal })));

export async function readInterfaces(): Promise<NetworkInterface[]> {
  return (await readStanzas()).map(({ interface: iface }) => {
    if (iface.mac !== null || !iface.ethernet) return iface;
    return { ...iface, mac: nodeInterfacesIfAllowed().find(({ name }) => name === iface.name)?.mac ?? null };
  });
}
