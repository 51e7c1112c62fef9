// From iptypes.h, netioapi.h and iprtrmib.h.
import { bytes, chars, pointer, struct, u8, u16, u32, u64, wideChars } from '../../../native/struct.js';
import { ipv4, sockaddr, socketAddress } from './addresses.js';

export const ADAPTER = struct('IP_ADAPTER_ADDRESSES_LH', {
  _length: u32,
  IfIndex: u32,
  Next: pointer,
  AdapterName: pointer,
  FirstUnicastAddress: pointer,
  FirstAnycastAddress: pointer,
  FirstMulticastAddress: pointer,
  FirstDnsServerAddress: pointer,
  DnsSuffix: pointer,
  Description: pointer,
  FriendlyName: pointer,
  PhysicalAddress: bytes(8),
  PhysicalAddressLength: u32,
  Flags: u32,
  Mtu: u32,
  IfType: u32,
  OperStatus: u32,
  Ipv6IfIndex: u32,
  _zones: bytes(64),
  _prefixes: pointer,
  TransmitLinkSpeed: u64,
  _receiveSpeed: u64,
  FirstWinsServerAddress: pointer,
  FirstGatewayAddress: pointer,
  Ipv4Metric: u32,
  Ipv6Metric: u32,
  _luid: u64,
  Dhcpv4Server: socketAddress,
  _compartmentToTunnelType: bytes(28),
  _dhcpv6Server: socketAddress,
  _dhcpv6Client: bytes(140),
  _dnsSuffixes: pointer,
});

/** Anycast, multicast, DNS, WINS and gateway addresses all have this form. */
export const LISTED_ADDRESS = struct('IP_ADAPTER_GATEWAY_ADDRESS_LH', {
  _lengthAndFlags: u64,
  Next: pointer,
  Address: socketAddress,
});

export const UNICAST_ADDRESS = struct('IP_ADAPTER_UNICAST_ADDRESS_LH', {
  _lengthAndFlags: u64,
  Next: pointer,
  Address: socketAddress,
  PrefixOrigin: u32,
  SuffixOrigin: u32,
  DadState: u32,
  ValidLifetime: u32,
  PreferredLifetime: u32,
  _leaseLifetime: u32,
  OnLinkPrefixLength: u8,
});

export const ADDRESS_STRING = struct('IP_ADDR_STRING', {
  Next: pointer,
  IpAddress: chars(16),
  IpMask: chars(16),
  _context: u32,
});

export const ADAPTER_INFO = struct('IP_ADAPTER_INFO', {
  Next: pointer,
  _comboIndex: u32,
  AdapterName: chars(260),
  Description: chars(132),
  AddressLength: u32,
  Address: bytes(8),
  Index: u32,
  Type: u32,
  DhcpEnabled: u32,
  _currentAddress: pointer,
  IpAddressList: ADDRESS_STRING,
  GatewayList: ADDRESS_STRING,
  DhcpServer: ADDRESS_STRING,
  _haveWins: u32,
  PrimaryWinsServer: ADDRESS_STRING,
  SecondaryWinsServer: ADDRESS_STRING,
  // A time_t, which this call keeps at the size of a pointer.
  LeaseObtained: pointer,
  LeaseExpires: pointer,
});

export const INTERFACE_ROW = struct('MIB_IF_ROW2', {
  _luid: u64,
  InterfaceIndex: u32,
  _guid: bytes(16, 4),
  Alias: wideChars(257),
  Description: wideChars(257),
  _physicalAddresses: bytes(68, 4),
  Mtu: u32,
  _typeToDirection: bytes(24),
  InterfaceAndOperStatusFlags: u8,
  OperStatus: u32,
  AdminStatus: u32,
  _connectionState: bytes(24),
  _speeds: bytes(16, 8),
  InOctets: u64,
  InUcastPkts: u64,
  InNUcastPkts: u64,
  InDiscards: u64,
  InErrors: u64,
  _otherIn: bytes(32),
  OutOctets: u64,
  OutUcastPkts: u64,
  OutNUcastPkts: u64,
  OutDiscards: u64,
  OutErrors: u64,
  _otherOut: bytes(32),
});

export const PREFIX = struct('IP_ADDRESS_PREFIX', { Prefix: sockaddr, PrefixLength: u8 });

export const ROUTE_ROW = struct('MIB_IPFORWARD_ROW2', {
  _luid: u64,
  InterfaceIndex: u32,
  DestinationPrefix: PREFIX,
  NextHop: sockaddr,
  _sitePrefixAndLifetimes: bytes(12),
  Metric: u32,
  _protocolToOrigin: bytes(16),
});

export const IPV4_ROUTE_ROW = struct('MIB_IPFORWARDROW', {
  dwForwardDest: ipv4,
  dwForwardMask: ipv4,
  _policy: u32,
  dwForwardNextHop: ipv4,
  dwForwardIfIndex: u32,
  _typeToNextHopAs: bytes(16),
  dwForwardMetric1: u32,
  _otherMetrics: bytes(16),
});

export const NEIGHBOR_ROW = struct('MIB_IPNET_ROW2', {
  Address: sockaddr,
  InterfaceIndex: u32,
  _luid: u64,
  PhysicalAddress: bytes(32),
  PhysicalAddressLength: u32,
  State: u32,
  _flags: u8,
  ReachabilityTime: u32,
});

export const IPV4_NEIGHBOR_ROW = struct('MIB_IPNETROW', {
  dwIndex: u32,
  dwPhysAddrLen: u32,
  bPhysAddr: bytes(8),
  dwAddr: ipv4,
  dwType: u32,
});

export const IP_INTERFACE_ROW = struct('MIB_IPINTERFACE_ROW', {
  Family: u16,
  _luid: u64,
  InterfaceIndex: u32,
  _reassemblyToAdvertising: bytes(21),
  ForwardingEnabled: u8,
  _others: bytes(126),
});
