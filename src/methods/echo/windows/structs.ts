// From ipexport.h.
import { bytes, pointer, struct, u8, u16, u32 } from '../../../native/struct.js';
import { ipv4, ipv6 } from '../../../system/windows/ip-helper/addresses.js';

export const IP_OPTIONS = struct('IP_OPTION_INFORMATION', {
  Ttl: u8,
  _typeOfService: u8,
  Flags: u8,
  _size: u8,
  _data: pointer,
});

export const ECHO_REPLY = struct('ICMP_ECHO_REPLY', {
  Address: ipv4,
  Status: u32,
  _roundTripMs: u32,
  DataSize: u16,
  _reserved: u16,
  Data: pointer,
  Options: IP_OPTIONS,
});

/** Microsoft's header packs it. */
export const IPV6_ADDRESS = struct('PACKED_IPV6_ADDRESS_EX', {
  _portAndFlow: bytes(6),
  sin6_addr: ipv6,
  _zone: bytes(4),
});

export const IPV6_ECHO_REPLY = struct('ICMPV6_ECHO_REPLY', { Address: IPV6_ADDRESS, Status: u32, _roundTripMs: u32 });
