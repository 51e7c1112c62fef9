// GetAdaptersInfo: IPv4 only and without loopback, but the one call that tells the times of a DHCP lease.
import { readList, type ValueOf } from '../../../native/struct.js';
import { formatIp, type Ip, parseIp, prefixLengthOf } from '../../../packets/ip.js';
import type { Dhcp } from '../../host/types.js';
import { hostMac } from '../../rows.js';
import { guidOf } from '../rows.js';
import {
  ADMIN_STATUS,
  adapterAddress,
  type InterfaceRow,
  kindOf,
  mtuOf,
  stateOf,
  type WindowsAdapter,
} from './adapter-fields.js';
import { ADAPTER_INFO, ADDRESS_STRING } from './adapter-structs.js';
import { macOf } from './addresses.js';
import { declare } from './library.js';
import { fill } from './tables.js';

type AdapterInfo = ValueOf<typeof ADAPTER_INFO>;
type AddressString = ValueOf<typeof ADDRESS_STRING>;

const getAdaptersInfo = declare('GetAdaptersInfo', 'P', 'P');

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

export function fromAdapterInfo(info: AdapterInfo, row: InterfaceRow | undefined): WindowsAdapter {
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
    multicast: null,
    anycast: null,
    gateways: addressStrings(info.GatewayList),
    dnsServers: null,
    dnsSuffix: null,
    winsServers: [info.PrimaryWinsServer, info.SecondaryWinsServer].flatMap(addressStrings),
    autoconfiguration: null,
    receiveOnly: null,
    forwarding: null,
    proxyArp: null,
    dhcp: dhcpOf(info),
  };
  return { adapter, metrics: { 4: 0, 6: 0 } };
}
