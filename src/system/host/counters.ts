import type { Family } from '../../packets/ip.js';

/** Exact at 64 bits. Null where the OS does not count it. */
export type Counter = bigint | null;

// The names are those of the IP, TCP and UDP MIBs (RFCs 4293, 4022 and 4113), spelled out.

export interface IpCounters {
  protocol: 'ip';
  family: Family;
  inReceives: Counter;
  inHeaderErrors: Counter;
  inAddressErrors: Counter;
  inUnknownProtocols: Counter;
  inDiscards: Counter;
  inDelivers: Counter;
  forwarded: Counter;
  outRequests: Counter;
  outDiscards: Counter;
  outNoRoutes: Counter;
  reassemblyRequests: Counter;
  reassemblyOks: Counter;
  reassemblyFailures: Counter;
  fragmentOks: Counter;
  fragmentFailures: Counter;
  fragmentsCreated: Counter;
}

export interface IcmpCounters {
  protocol: 'icmp';
  family: Family;
  inMessages: Counter;
  inErrors: Counter;
  outMessages: Counter;
  outErrors: Counter;
  /** By ICMP type number, without the types that count zero. */
  inByType: Record<number, bigint>;
  outByType: Record<number, bigint>;
}

export interface TcpCounters {
  protocol: 'tcp';
  /** Null where the OS counts both families together. */
  family: Family | null;
  activeOpens: Counter;
  passiveOpens: Counter;
  failedAttempts: Counter;
  establishedResets: Counter;
  /** At this moment. */
  established: Counter;
  inSegments: Counter;
  inErrors: Counter;
  outSegments: Counter;
  outResets: Counter;
  retransmittedSegments: Counter;
}

export interface UdpCounters {
  protocol: 'udp';
  /** Null where the OS counts both families together. */
  family: Family | null;
  inDatagrams: Counter;
  inErrors: Counter;
  noPorts: Counter;
  outDatagrams: Counter;
}

/** One protocol's counters since the boot; `protocol` tells which. */
export type ProtocolCounters = IpCounters | IcmpCounters | TcpCounters | UdpCounters;

/** One interface's traffic since it was created. */
export interface InterfaceCounters {
  interface: string;
  inBytes: Counter;
  /** Unicast, multicast and broadcast together. */
  inPackets: Counter;
  inErrors: Counter;
  inDrops: Counter;
  outBytes: Counter;
  outPackets: Counter;
  outErrors: Counter;
  outDrops: Counter;
}
