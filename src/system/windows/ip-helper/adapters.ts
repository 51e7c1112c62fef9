import { readList, stringAt, type ValueOf, wideStringAt } from '../../../native/struct.js';
import { bitsIn, formatIp, type Ip } from '../../../packets/ip.js';
import { familyIn } from '../../../targets/target.js';
import { lifetimeOf } from '../../host/adapter.js';
import type { AdapterAddress } from '../../host/types.js';
import { hostMac } from '../../rows.js';
import { guidOf } from '../rows.js';
import {
  ADMIN_STATUS,
  adapterAddress,
  type InterfaceRow,
  kindOf,
  mtuOf,
  readInterfaceRows,
  stateOf,
  type WindowsAdapter,
} from './adapter-fields.js';
import { fromAdapterInfo, readAdapterInfo } from './adapter-info.js';
import { ADAPTER, LISTED_ADDRESS, UNICAST_ADDRESS } from './adapter-structs.js';
import { macOf } from './addresses.js';
import { declare } from './library.js';
import { fill, orElse } from './tables.js';

const GAA = { skipAnycast: 2, skipMulticast: 4, skipDns: 8, wins: 0x40, gateways: 0x80, allInterfaces: 0x100 };
const FLAG = { dhcp: 4, receiveOnly: 8, ipv4: 0x80, ipv6: 0x100 };
const FILTER_INTERFACE = 2;
const PREFIX_FROM_ROUTER = 4;
const SUFFIX_RANDOM = 5;
const PREFIX_ORIGINS = [null, 'manual', 'automatic', 'dhcp', 'slaac'] as const;
const DAD_STATES = ['invalid', 'tentative', 'duplicate', 'deprecated', 'preferred'] as const;

const getAdaptersAddresses = declare('GetAdaptersAddresses', 'U', 'U', 'P', 'P', 'P');

function unicastAddress(node: ValueOf<typeof UNICAST_ADDRESS>): AdapterAddress[] {
  if (node.Address === null) return [];
  // An illegal length is reported as 255.
  const prefixLength = Math.min(node.OnLinkPrefixLength, bitsIn(node.Address));
  const temporary = node.PrefixOrigin === PREFIX_FROM_ROUTER && node.SuffixOrigin === SUFFIX_RANDOM;
  const address: AdapterAddress = {
    ...adapterAddress(node.Address, prefixLength),
    origin: temporary ? 'temporary' : (PREFIX_ORIGINS[node.PrefixOrigin] ?? null),
    state: DAD_STATES[node.DadState] ?? null,
    validSeconds: lifetimeOf(node.ValidLifetime),
    preferredSeconds: lifetimeOf(node.PreferredLifetime),
  };
  return [address];
}

const listed = (first: bigint): string[] =>
  readList(LISTED_ADDRESS, first)
    .map(({ Address }) => Address)
    .filter((ip): ip is Ip => Boolean(ip))
    .map(formatIp);

const ipv4First = (a: string, b: string): number => familyIn(a) - familyIn(b);

function toAdapter(node: ValueOf<typeof ADAPTER>, rows: Map<number, InterfaceRow>): WindowsAdapter[] {
  const index = node.IfIndex || node.Ipv6IfIndex;
  const row = rows.get(index);
  const mac = hostMac(macOf(node.PhysicalAddress, node.PhysicalAddressLength));
  // Asking for disabled adapters also brings the filter drivers on each, and miniports that carry no IP.
  const speaksIp = node.Flags & (FLAG.ipv4 | FLAG.ipv6) || node.FirstUnicastAddress !== 0n;
  const isFilter = (row?.InterfaceAndOperStatusFlags ?? 0) & FILTER_INTERFACE;
  if (isFilter || !(speaksIp || mac)) return [];
  const dhcp = (node.Flags & FLAG.dhcp) !== 0;
  const server = dhcp && node.Dhcpv4Server ? formatIp(node.Dhcpv4Server) : null;
  const adapter = {
    name: wideStringAt(node.FriendlyName),
    description: wideStringAt(node.Description) || null,
    index,
    guid: guidOf(stringAt(node.AdapterName)),
    kind: kindOf(node.IfType),
    mac,
    mtu: mtuOf(node.Mtu),
    speedBitsPerSecond: node.TransmitLinkSpeed === 2n ** 64n - 1n ? null : Number(node.TransmitLinkSpeed) || null,
    up: row?.AdminStatus !== ADMIN_STATUS.down,
    state: stateOf(node.OperStatus),
    addresses: readList(UNICAST_ADDRESS, node.FirstUnicastAddress)
      .flatMap(unicastAddress)
      .sort((a, b) => ipv4First(a.ip, b.ip)),
    multicast: listed(node.FirstMulticastAddress),
    anycast: listed(node.FirstAnycastAddress),
    gateways: listed(node.FirstGatewayAddress).sort(ipv4First),
    dnsServers: listed(node.FirstDnsServerAddress),
    dnsSuffix: wideStringAt(node.DnsSuffix) || null,
    winsServers: listed(node.FirstWinsServerAddress),
    autoconfiguration: null,
    receiveOnly: (node.Flags & FLAG.receiveOnly) !== 0,
    forwarding: null,
    proxyArp: null,
    dhcp: { enabled: dhcp, client: null, server, leaseObtained: null, leaseExpires: null },
  };
  return [{ adapter, metrics: { 4: node.Ipv4Metric, 6: node.Ipv6Metric } }];
}

/** Every adapter, disabled ones included. `brief` leaves the lists that lookups do not need empty, which is quicker. */
export function readAdapters(detail: 'brief' | 'full'): WindowsAdapter[] {
  const lists = detail === 'full' ? GAA.wins | GAA.gateways : GAA.skipAnycast | GAA.skipMulticast | GAA.skipDns;
  const rows = orElse(readInterfaceRows, () => new Map<number, InterfaceRow>());
  const read = (memory: Buffer): WindowsAdapter[] => {
    const first = ADAPTER.read(memory);
    return [first, ...readList(ADAPTER, first.Next)].flatMap((node) => toAdapter(node, rows));
  };
  const call = (memory: Buffer, size: Buffer): number =>
    getAdaptersAddresses()(0, lists | GAA.allInterfaces, null, memory, size);
  return orElse(
    () => fill('GetAdaptersAddresses', call, read) ?? [],
    () => readAdapterInfo((info) => fromAdapterInfo(info, rows.get(info.Index))),
  );
}
