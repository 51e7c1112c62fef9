// From netioapi.h and iprtrmib.h.
import { bytes, struct, u8, u16, u32, u64 } from '../../../native/struct.js';
import { ipv4, sockaddr } from './addresses.js';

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
