// Lists the adapters with GetAdaptersAddresses, or else with the older GetAdaptersInfo.
import { readList, stringAt, type ValueOf, wideStringAt } from '../../../native/struct.js';
import { bitsIn, broadcastOf, formatIp, type Ip, isLoopback, parseIp, prefixLengthOf } from '../../../packets/ip.js';
import { familyIn } from '../../../targets/target.js';
import { lifetimeOf, NO_DETAILS, NO_LEASE, plainAddress } from '../../host/adapter.js';
import type { Adapter, AdapterAddress, AdapterKind, Dhcp, OperationalState } from '../../host/types.js';
import { hostMac, ipText } from '../../rows.js';
import { guidOf } from '../rows.js';
import { macOf } from './addresses.js';
import { declare } from './library.js';
import { ADAPTER, ADAPTER_INFO, ADDRESS_STRING, INTERFACE_ROW, LISTED_ADDRESS, UNICAST_ADDRESS } from './structs.js';
import { allocatedTable, fill, ifAvailable } from './tables.js';

const GAA = { skipAnycast: 2, skipMulticast: 4, skipDns: 8, wins: 0x40, gateways: 0x80, allInterfaces: 0x100 };
const FLAG = { dhcp: 4, receiveOnly: 8, ipv4: 0x80, ipv6: 0x100 };
const FILTER_INTERFACE = 2;
const PREFIX_FROM_ROUTER = 4;
const SUFFIX_RANDOM = 5;
const PREFIX_ORIGINS = [null, 'manual', 'automatic', 'dhcp', 'slaac'] as const;
const DAD_STATES = ['invalid', 'tentative', 'duplicate', 'deprecated', 'preferred'] as const;

export interface WindowsAdapter {
  adapter: Adapter & { index: number };
  /** What each family adds to the metrics of the adapter's routes. */
  metrics: { 4: number; 6: number };
}

type InterfaceRow = ValueOf<typeof INTERFACE_ROW>;

const getIfTable2 = declare('GetIfTable2', 'P');
const getAdaptersAddresses = declare('GetAdaptersAddresses', 'U', 'U', 'P', 'P', 'P');
/** IPv4 only and without loopback, but the one call that gives the times of a DHCP lease. */
const getAdaptersInfo = declare('GetAdaptersInfo', 'P', 'P');

/** The interface table, by index. It has a row for every layer of an adapter's driver stack. */
export const readInterfaceRows = (): Map<number, InterfaceRow> =>
  new Map(allocatedTable('GetIfTable2', INTERFACE_ROW, getIfTable2()).map((row) => [row.InterfaceIndex, row]));

export const ADMIN_STATUS = { up: 1, down: 2 };

/** By IANA's ifType. 53 is "proprietary virtual", which VPN drivers use. */
const KINDS: Record<number, AdapterKind> = {
  6: 'ethernet',
  23: 'ppp',
  24: 'loopback',
  53: 'tunnel',
  71: 'wifi',
  131: 'tunnel',
  135: 'vlan',
  199: 'infiniband',
  209: 'bridge',
  243: 'cellular',
  244: 'cellular',
};

const STATES: OperationalState[] = ['up', 'down', 'testing', 'unknown', 'dormant', 'not-present', 'lower-layer-down'];

const kindOf = (ifType: number): AdapterKind => KINDS[ifType] ?? 'other';
const stateOf = (operStatus = 0): OperationalState => STATES[operStatus - 1] ?? 'unknown';

/** Loopback has the largest number for "no limit". */
const mtuOf = (mtu = 0): number | null => (mtu === 0 || mtu === 0xffff_ffff ? null : mtu);

function adapterAddress(ip: Ip, prefixLength: number): AdapterAddress {
  const broadcast = isLoopback(ip) ? null : broadcastOf(ip, prefixLength);
  return { ...plainAddress({ ip, prefixLength }), broadcast: ipText(broadcast) };
}

type AdapterInfo = ValueOf<typeof ADAPTER_INFO>;
type AddressString = ValueOf<typeof ADDRESS_STRING>;

/** The lists in an entry are valid only during `convert`. */
export const readAdapterInfo = <T>(convert: (info: AdapterInfo) => T): T[] =>
  fill('GetAdaptersInfo', getAdaptersInfo(), (memory) => {
    const first = ADAPTER_INFO.read(memory);
    return [first, ...readList(ADAPTER_INFO, first.Next)].map(convert);
  }) ?? [];

/** A list that has no address still has a first node, with an empty string or 0.0.0.0. */
const entries = (first: AddressString): { ip: Ip; mask: Ip }[] =>
  [first, ...readList(ADDRESS_STRING, first.Next)]
    .map(({ IpAddress, IpMask }) => ({ ip: parseIp(IpAddress) ?? 0, mask: parseIp(IpMask) ?? 0xffff_ffff }))
    .filter(({ ip }) => ip !== 0);

export const addressStrings = (first: AddressString): string[] => entries(first).map(({ ip }) => formatIp(ip));

/** A lease without end may be given as a time that no date has. */
const timeOf = (seconds: bigint): string | null => (seconds === 0n ? null : new Date(Number(seconds) * 1000).toJSON());

export function dhcpOf(info: AdapterInfo): Dhcp {
  const enabled = info.DhcpEnabled !== 0;
  // Without a lease the server is empty or 255.255.255.255, and the times are left over.
  const server = (enabled && addressStrings(info.DhcpServer).find((ip) => ip !== '255.255.255.255')) || null;
  const leaseObtained = server && timeOf(info.LeaseObtained);
  return { enabled, client: null, server, leaseObtained, leaseExpires: server && timeOf(info.LeaseExpires) };
}

function fromAdapterInfo(info: AdapterInfo, row: InterfaceRow | undefined): WindowsAdapter {
  const adapter = {
    name: row?.Alias || info.Description,
    description: row?.Description || info.Description,
    index: info.Index,
    guid: guidOf(info.AdapterName),
    kind: kindOf(info.Type),
    mac: hostMac(macOf(info.Address, info.AddressLength)),
    mtu: mtuOf(row?.Mtu),
    speedBitsPerSecond: null,
    up: row?.AdminStatus !== ADMIN_STATUS.down,
    state: stateOf(row?.OperStatus),
    addresses: entries(info.IpAddressList).map(({ ip, mask }) => adapterAddress(ip, prefixLengthOf(mask) ?? 32)),
    ...NO_DETAILS,
    gateways: addressStrings(info.GatewayList),
    winsServers: [info.PrimaryWinsServer, info.SecondaryWinsServer].flatMap(addressStrings),
    dhcp: dhcpOf(info),
  };
  return { adapter, metrics: { 4: 0, 6: 0 } };
}

function unicastAddress(node: ValueOf<typeof UNICAST_ADDRESS>): AdapterAddress | [] {
  if (node.Address === null) return [];
  // An illegal length is reported as 255.
  const prefixLength = Math.min(node.OnLinkPrefixLength, bitsIn(node.Address));
  const temporary = node.PrefixOrigin === PREFIX_FROM_ROUTER && node.SuffixOrigin === SUFFIX_RANDOM;
  return {
    ...adapterAddress(node.Address, prefixLength),
    origin: temporary ? 'temporary' : (PREFIX_ORIGINS[node.PrefixOrigin] ?? null),
    state: DAD_STATES[node.DadState] ?? null,
    validSeconds: lifetimeOf(node.ValidLifetime),
    preferredSeconds: lifetimeOf(node.PreferredLifetime),
  };
}

const listed = (first: bigint): string[] =>
  readList(LISTED_ADDRESS, first).flatMap(({ Address }) => (Address ? formatIp(Address) : []));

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
    ...NO_DETAILS,
    multicast: listed(node.FirstMulticastAddress),
    anycast: listed(node.FirstAnycastAddress),
    gateways: listed(node.FirstGatewayAddress).sort(ipv4First),
    dnsServers: listed(node.FirstDnsServerAddress),
    dnsSuffix: wideStringAt(node.DnsSuffix) || null,
    winsServers: listed(node.FirstWinsServerAddress),
    receiveOnly: (node.Flags & FLAG.receiveOnly) !== 0,
    dhcp: { enabled: dhcp, ...NO_LEASE, server },
  };
  return [{ adapter, metrics: { 4: node.Ipv4Metric, 6: node.Ipv6Metric } }];
}

/** Every adapter, disabled ones included. `brief` leaves the lists that lookups do not need empty, which is quicker. */
export function readAdapters(detail: 'brief' | 'full'): WindowsAdapter[] {
  const lists = detail === 'full' ? GAA.wins | GAA.gateways : GAA.skipAnycast | GAA.skipMulticast | GAA.skipDns;
  const rows = ifAvailable(readInterfaceRows) ?? new Map<number, InterfaceRow>();
  const read = (memory: Buffer): WindowsAdapter[] => {
    const first = ADAPTER.read(memory);
    return [first, ...readList(ADAPTER, first.Next)].flatMap((node) => toAdapter(node, rows));
  };
  const call = (memory: Buffer, size: Buffer): number =>
    getAdaptersAddresses()(0, lists | GAA.allInterfaces, null, memory, size);
  const current = ifAvailable(() => fill('GetAdaptersAddresses', call, read) ?? []);
  return current ?? readAdapterInfo((info) => fromAdapterInfo(info, rows.get(info.Index)));
}
