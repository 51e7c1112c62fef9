import { formatIp } from '../../../packets/ip.js';
import { lifetimeOf, plainAdapter } from '../../host/adapter.js';
import type { Adapter, AdapterAddress, AdapterKind, OperationalState } from '../../host/types.js';
import { ipText } from '../../rows.js';
import { IFA_F } from '../flags.js';
import { addressAttribute, dumpAddresses, dumpLinks, IFA, IFINFOMSG_BYTES, parseLink } from '../netlink/links.js';
import type { Message } from '../netlink/message.js';
import type { NetlinkSocket } from '../netlink/socket.js';

const IFLA = { state: 16, alias: 20 };
const IFAPROT = { loopback: 1, routerAdvertisement: 2, linkLocal: 3 };
const STATES: OperationalState[] = ['unknown', 'not-present', 'down', 'lower-layer-down', 'testing', 'dormant', 'up'];
const SCOPES: Record<number, AdapterAddress['scope']> = { 200: 'site', 253: 'link', 254: 'host' };
/** ARPHRD_ numbers. */
const KINDS_BY_TYPE: Record<number, AdapterKind> = { 32: 'infiniband', 512: 'ppp', 519: 'cellular' };
const KINDS_BY_DRIVER: Record<string, AdapterKind> = { bridge: 'bridge', vlan: 'vlan' };
const TUNNEL = /^(tun|wireguard|ovpn.*|ipip|sit|vti6?|xfrm|ip6tnl|(ip6)?gre(tap)?|vxlan|geneve)$/;

function parseAdapter(message: Message): Adapter {
  const link = parseLink(message);
  const adapter = plainAdapter(link);
  const driver = link.kind ?? '';
  return {
    ...adapter,
    description: message.attribute(IFINFOMSG_BYTES, IFLA.alias)?.text() || null,
    kind: TUNNEL.test(driver)
      ? 'tunnel'
      : (KINDS_BY_DRIVER[driver] ?? KINDS_BY_TYPE[message.uint16(2)] ?? adapter.kind),
    state: STATES[message.attribute(IFINFOMSG_BYTES, IFLA.state)?.uint8(0) ?? 0] ?? 'unknown',
  };
}

/** Null for an address that a program gave a lifetime: the kernel does not know where that program got it. */
function originOf(message: Message, flags: number, scope: AdapterAddress['scope']): AdapterAddress['origin'] {
  const protocol = addressAttribute(message, IFA.protocol)?.uint8(0);
  if (scope === 'host' || protocol === IFAPROT.loopback || protocol === IFAPROT.linkLocal) return 'automatic';
  if (message.family() === 6) {
    if (flags & IFA_F.temporary) return 'temporary';
    // Kernels before 5.18 do not record the protocol.
    if (scope === 'link') return 'automatic';
    if (protocol === IFAPROT.routerAdvertisement) return 'slaac';
    if (flags & IFA_F.manageTemporary && !(flags & IFA_F.permanent)) return 'slaac';
  }
  return flags & IFA_F.permanent ? 'manual' : null;
}

function stateOf(flags: number): AdapterAddress['state'] {
  if (flags & IFA_F.dadFailed) return 'duplicate';
  if (flags & IFA_F.tentative) return 'tentative';
  return flags & IFA_F.deprecated ? 'deprecated' : 'preferred';
}

/** Every address, with all that netlink knows of it. `shown` is its form in an adapter. */
export const readAddresses = (socket: NetlinkSocket) =>
  dumpAddresses(socket, (address, message) => {
    const flags = addressAttribute(message, IFA.flags)?.uint32() ?? message.uint8(2);
    const lifetimes = addressAttribute(message, IFA.cacheInfo);
    const scope = SCOPES[message.uint8(3)] ?? 'global';
    const shown: AdapterAddress = {
      ip: formatIp(address.ip),
      prefixLength: address.prefixLength,
      broadcast: ipText(addressAttribute(message, IFA.broadcast)?.ip() || null),
      scope,
      origin: originOf(message, flags, scope),
      state: stateOf(flags),
      validSeconds: lifetimeOf(lifetimes?.uint32(4)),
      preferredSeconds: lifetimeOf(lifetimes?.uint32(0)),
    };
    return { ...address, flags, peer: addressAttribute(message, IFA.address)?.ip(), shown };
  });

/** What netlink knows of each adapter. */
export function readLinks(socket: NetlinkSocket): Adapter[] {
  const adapters = dumpLinks(socket, parseAdapter);
  const byIndex = new Map(adapters.map((adapter) => [adapter.index, adapter]));
  for (const { index, shown } of readAddresses(socket)) byIndex.get(index)?.addresses.push(shown);
  return adapters;
}
