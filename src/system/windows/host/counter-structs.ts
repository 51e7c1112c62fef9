// From ipmib.h, tcpmib.h and udpmib.h.
import { bytes, type CType, struct, u32, u64 } from '../../../native/struct.js';

const counter: CType<bigint> = { size: 4, align: 4, read: (memory, at) => BigInt(u32.read(memory, at)) };

export const IP_STATISTICS = struct('MIB_IPSTATS', {
  dwForwarding: u32,
  _defaultTtl: u32,
  dwInReceives: counter,
  dwInHdrErrors: counter,
  dwInAddrErrors: counter,
  dwForwDatagrams: counter,
  dwInUnknownProtos: counter,
  dwInDiscards: counter,
  dwInDelivers: counter,
  dwOutRequests: counter,
  _routingDiscards: counter,
  dwOutDiscards: counter,
  dwOutNoRoutes: counter,
  _reassemblyTimeout: u32,
  dwReasmReqds: counter,
  dwReasmOks: counter,
  dwReasmFails: counter,
  dwFragOks: counter,
  dwFragFails: counter,
  dwFragCreates: counter,
  _tableSizes: bytes(12),
});

export const ICMP_DIRECTION = struct('MIBICMPSTATS_EX', {
  dwMsgs: counter,
  dwErrors: counter,
  rgdwTypeCount: bytes(256 * u32.size),
});

export const ICMP_STATISTICS = struct('MIB_ICMP_EX', { icmpInStats: ICMP_DIRECTION, icmpOutStats: ICMP_DIRECTION });

const TCP_HEAD = {
  _timeoutsAndLimit: bytes(16),
  dwActiveOpens: counter,
  dwPassiveOpens: counter,
  dwAttemptFails: counter,
  dwEstabResets: counter,
  dwCurrEstab: counter,
};
const TCP_TAIL = { dwRetransSegs: counter, dwInErrs: counter, dwOutRsts: counter, _connections: u32 };

export const TCP_STATISTICS = struct('MIB_TCPSTATS', {
  ...TCP_HEAD,
  dwInSegs: counter,
  dwOutSegs: counter,
  ...TCP_TAIL,
});

export const TCP_STATISTICS_64 = struct('MIB_TCPSTATS2', {
  ...TCP_HEAD,
  dw64InSegs: u64,
  dw64OutSegs: u64,
  ...TCP_TAIL,
});

export const UDP_STATISTICS = struct('MIB_UDPSTATS', {
  dwInDatagrams: counter,
  dwNoPorts: counter,
  dwInErrors: counter,
  dwOutDatagrams: counter,
  _sockets: u32,
});

export const UDP_STATISTICS_64 = struct('MIB_UDPSTATS2', {
  dw64InDatagrams: u64,
  dwNoPorts: counter,
  dwInErrors: counter,
  dw64OutDatagrams: u64,
  _sockets: u32,
});
