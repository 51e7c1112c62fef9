import type { Family } from '../../packets/ip.js';

/** Exact at 64 bits. Null where the OS does not count it. */
export type Counter = bigint | null;

// Each counter's field, and its name in MIB-II (RFC 1213), which Linux and Windows both go by.

const IP = {
  inReceives: 'InReceives',
  inHeaderErrors: 'InHdrErrors',
  inAddressErrors: 'InAddrErrors',
  inUnknownProtocols: 'InUnknownProtos',
  inDiscards: 'InDiscards',
  inDelivers: 'InDelivers',
  forwarded: 'ForwDatagrams',
  outRequests: 'OutRequests',
  outDiscards: 'OutDiscards',
  outNoRoutes: 'OutNoRoutes',
  reassemblyRequests: 'ReasmReqds',
  reassemblyOks: 'ReasmOKs',
  reassemblyFailures: 'ReasmFails',
  fragmentOks: 'FragOKs',
  fragmentFailures: 'FragFails',
  fragmentsCreated: 'FragCreates',
};

const TCP = {
  activeOpens: 'ActiveOpens',
  passiveOpens: 'PassiveOpens',
  failedAttempts: 'AttemptFails',
  establishedResets: 'EstabResets',
  /** The connections that are open at this moment. */
  established: 'CurrEstab',
  inSegments: 'InSegs',
  inErrors: 'InErrs',
  outSegments: 'OutSegs',
  outResets: 'OutRsts',
  retransmittedSegments: 'RetransSegs',
};

const UDP = { inDatagrams: 'InDatagrams', inErrors: 'InErrors', noPorts: 'NoPorts', outDatagrams: 'OutDatagrams' };

type Counters<Names> = { [Field in keyof Names]: Counter };

export interface IpCounters extends Counters<typeof IP> {
  protocol: 'ip';
  family: Family;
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

export interface TcpCounters extends Counters<typeof TCP> {
  protocol: 'tcp';
  /** Null where the OS counts both families together. */
  family: Family | null;
}

export interface UdpCounters extends Counters<typeof UDP> {
  protocol: 'udp';
  /** Null where the OS counts both families together. */
  family: Family | null;
}

/** One protocol's counters since the boot; `protocol` says which. */
export type ProtocolCounters = IpCounters | IcmpCounters | TcpCounters | UdpCounters;

const MIB_NAMES = { ip: IP, tcp: TCP, udp: UDP };

/** One protocol's counters, from an OS that gives each by its name in the MIB. */
export function fromMib(protocol: keyof typeof MIB_NAMES, family: Family | null, get: (name: string) => Counter) {
  const counters = Object.entries(MIB_NAMES[protocol]).map(([field, name]) => [field, get(name)]);
  return { protocol, family, ...Object.fromEntries(counters) } as ProtocolCounters;
}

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
