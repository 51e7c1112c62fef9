// From iptypes.h, netioapi.h, iprtrmib.h, ipexport.h and tlhelp32.h.
import { bytes, type CType, chars, pointer, struct, u8, u32, u64, wideChars } from '../../../native/struct.js';
import { ipv4, ipv6, sockaddr } from '../ip-helper/addresses.js';
import { ADDRESS_STRING } from '../ip-helper/structs.js';

export const NETWORK_PARAMETERS = struct('FIXED_INFO', {
  HostName: chars(132),
  DomainName: chars(132),
  _currentServer: pointer,
  DnsServerList: ADDRESS_STRING,
  NodeType: u32,
  ScopeId: chars(260),
  EnableRouting: u32,
  EnableProxy: u32,
  _enableDns: u32,
});

export const PER_ADAPTER_INFO = struct('IP_PER_ADAPTER_INFO', {
  AutoconfigEnabled: u32,
  _autoconfigActive: u32,
  _currentServer: pointer,
  _servers: ADDRESS_STRING,
});

export const UNICAST_ROW = struct('MIB_UNICASTIPADDRESS_ROW', {
  Address: sockaddr,
  _luid: u64,
  InterfaceIndex: u32,
  _originsAndLifetimes: bytes(16),
  OnLinkPrefixLength: u8,
  _others: bytes(19),
});

export const SETTABLE_INTERFACE_ROW = struct('MIB_IFROW', {
  _name: wideChars(256),
  dwIndex: u32,
  _typeToAddress: bytes(24),
  dwAdminStatus: u32,
  _others: bytes(316),
});

export const ADAPTER_INDEX = struct('IP_ADAPTER_INDEX_MAP', { Index: u32, _name: wideChars(128) });

/** In network order, in the first half of a DWORD whose second half may hold anything. */
const port: CType<number> = { size: 4, align: 4, read: (memory, at = 0) => memory.readUInt16BE(at) };

export const TCP_ROW = struct('MIB_TCPROW_OWNER_PID', {
  dwState: u32,
  dwLocalAddr: ipv4,
  dwLocalPort: port,
  dwRemoteAddr: ipv4,
  dwRemotePort: port,
  dwOwningPid: u32,
});

export const TCP6_ROW = struct('MIB_TCP6ROW_OWNER_PID', {
  ucLocalAddr: ipv6,
  _localZone: u32,
  dwLocalPort: port,
  ucRemoteAddr: ipv6,
  _remoteZone: u32,
  dwRemotePort: port,
  dwState: u32,
  dwOwningPid: u32,
});

export const UDP_ROW = struct('MIB_UDPROW_OWNER_PID', { dwLocalAddr: ipv4, dwLocalPort: port, dwOwningPid: u32 });

export const UDP6_ROW = struct('MIB_UDP6ROW_OWNER_PID', {
  ucLocalAddr: ipv6,
  _localZone: u32,
  dwLocalPort: port,
  dwOwningPid: u32,
});

export const PROCESS_ENTRY = struct('PROCESSENTRY32W', {
  dwSize: u32,
  _usage: u32,
  th32ProcessID: u32,
  _heap: pointer,
  _moduleToFlags: bytes(20),
  szExeFile: wideChars(260),
});
