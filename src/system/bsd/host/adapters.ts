import { formatIp } from '../../../packets/ip.js';
import { readStanzas, type Stanza } from '../../commands/ifconfig.js';
import { gatewaysIn, NO_LEASE, plainAdapter, plainAddress } from '../../host/adapter.js';
import type { Adapter, AdapterAddress, AdapterKind } from '../../host/types.js';
import { addressesIn, numberIn, wordAfter } from '../../words.js';
import { readRoutes } from '../routes.js';
import { withMacDetails } from './macos.js';

/** -L adds the lifetimes of addresses, which OpenBSD shows unasked. */
const TAKES_L = ['darwin', 'freebsd', 'netbsd'];

const KINDS: [RegExp, AdapterKind][] = [
  [/^\s+media: IEEE ?802\.11/m, 'wifi'],
  [/^(bridge|veb)\d/, 'bridge'],
  [/^vlan\d|^\s+vlan: \d/m, 'vlan'],
  [/^(ppp|pppoe)\d/, 'ppp'],
  [/^(pdp_ip|umb)\d/, 'cellular'],
  [/^(u?tun|tap|gif|stf|gre|wg|ipsec|vxlan)\d/, 'tunnel'],
];

const lifetime = (word: string | undefined) => (word === 'infty' ? 'forever' : numberIn(word));

function toAddress({ words, ...address }: Stanza['addresses'][number]): AdapterAddress {
  const plain = plainAddress(address);
  // NetBSD prints these in capitals, inside `flags 0x2<TENTATIVE>`.
  const has = (flag: string): boolean => new RegExp(`\\b${flag}`, 'i').test(words.join(' '));
  const automatic = plain.scope === 'host' || plain.scope === 'link';
  const origins = [
    [has('temporary') || has('autoconfprivacy'), 'temporary'],
    [has('autoconf'), 'slaac'],
    [has('dynamic'), 'dhcp'],
    [automatic, 'automatic'],
  ] as const;
  const state = (['duplicate', 'tentative', 'deprecated'] as const).find(has);
  return {
    ...plain,
    broadcast: addressesIn([wordAfter(words, 'broadcast')])[0] ?? null,
    origin: origins.find(([applies]) => applies)?.[1] ?? null,
    state: state ?? (words[0] === 'inet6' ? 'preferred' : null),
    validSeconds: lifetime(wordAfter(words, 'vltime')),
    preferredSeconds: lifetime(wordAfter(words, 'pltime')),
  };
}

function toAdapter({ interface: iface, flags, addresses, text }: Stanza): Adapter {
  const plain = plainAdapter(iface);
  const [, amount, giga] = /^\s+media: .*?(\d+(?:\.\d+)?)(G?)base/im.exec(text) ?? [];
  const isAnycast = ({ words }: Stanza['addresses'][number]): boolean => /\banycast\b/i.test(words.join(' '));
  const discovery = /^\s+nd6 options=.*/m.exec(text)?.[0];
  // macOS has the same line without the flag, and takes routers' prefixes all the same.
  const autoconfiguration = process.platform === 'freebsd' ? discovery?.includes('ACCEPT_RTADV') : undefined;
  return {
    ...plain,
    description: /^\s+description: (.*)/m.exec(text)?.[1] ?? null,
    kind: KINDS.find(([pattern]) => pattern.test(text) && !iface.loopback)?.[1] ?? plain.kind,
    speedBitsPerSecond: amount === undefined ? null : Number(amount) * (giga ? 1e9 : 1e6),
    addresses: addresses.filter((address) => !isAnycast(address)).map(toAddress),
    anycast: addresses.filter(isAnycast).map(({ ip }) => formatIp(ip)),
    autoconfiguration: process.platform === 'openbsd' ? flags.includes('AUTOCONF6') : (autoconfiguration ?? null),
    dhcp: flags.includes('AUTOCONF4') || flags.includes('DHCP') ? { enabled: true, ...NO_LEASE } : null,
  };
}

export async function readAdapters(signal: AbortSignal): Promise<Adapter[]> {
  const flags = TAKES_L.includes(process.platform) ? ['-L'] : [];
  const [stanzas, routes] = await Promise.all([readStanzas(flags, signal), readRoutes(signal)]);
  const gateways = gatewaysIn(routes);
  const adapters = stanzas.map((stanza) => ({ ...toAdapter(stanza), gateways: gateways(stanza.interface.name) }));
  return process.platform === 'darwin' ? withMacDetails(adapters, signal) : adapters;
}
