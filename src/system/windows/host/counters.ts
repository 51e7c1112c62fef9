import { type CType, u32, type ValueOf } from '../../../native/struct.js';
import { checkCall } from '../../../native/windows.js';
import type { Family } from '../../../packets/ip.js';
import type { InterfaceCounters, ProtocolCounters } from '../../host/types.js';
import { readInterfaceRows } from '../ip-helper/adapter-fields.js';
import { ADDRESS_FAMILY } from '../ip-helper/addresses.js';
import { readInterfaces } from '../ip-helper/interfaces.js';
import { declare } from '../ip-helper/library.js';
import { orElse } from '../ip-helper/tables.js';
import * as MIB from './counter-structs.js';

function statistics<T>(name: string, type: CType<T>): (family: Family) => T {
  const call = declare(name, 'P', 'U');
  return (family) => {
    const memory = Buffer.alloc(type.size);
    checkCall(name, call()(memory, ADDRESS_FAMILY[family]));
    return type.read(memory);
  };
}

export const ipStatistics = statistics('GetIpStatisticsEx', MIB.IP_STATISTICS);
const icmpStatistics = statistics('GetIcmpStatisticsEx', MIB.ICMP_STATISTICS);
const tcpStatistics = statistics('GetTcpStatisticsEx', MIB.TCP_STATISTICS);
const udpStatistics = statistics('GetUdpStatisticsEx', MIB.UDP_STATISTICS);
// These came with Windows 10 version 1709.
const tcpStatistics64 = statistics('GetTcpStatisticsEx2', MIB.TCP_STATISTICS_64);
const udpStatistics64 = statistics('GetUdpStatisticsEx2', MIB.UDP_STATISTICS_64);

function ip(family: Family): ProtocolCounters {
  const mib = ipStatistics(family);
  return {
    protocol: 'ip',
    family,
    inReceives: mib.dwInReceives,
    inHeaderErrors: mib.dwInHdrErrors,
    inAddressErrors: mib.dwInAddrErrors,
    inUnknownProtocols: mib.dwInUnknownProtos,
    inDiscards: mib.dwInDiscards,
    inDelivers: mib.dwInDelivers,
    forwarded: mib.dwForwDatagrams,
    outRequests: mib.dwOutRequests,
    outDiscards: mib.dwOutDiscards,
    outNoRoutes: mib.dwOutNoRoutes,
    reassemblyRequests: mib.dwReasmReqds,
    reassemblyOks: mib.dwReasmOks,
    reassemblyFailures: mib.dwReasmFails,
    fragmentOks: mib.dwFragOks,
    fragmentFailures: mib.dwFragFails,
    fragmentsCreated: mib.dwFragCreates,
  };
}

function byType({ rgdwTypeCount }: ValueOf<typeof MIB.ICMP_DIRECTION>): Record<number, bigint> {
  const counts = Array.from({ length: 256 }, (_, type) => [type, BigInt(u32.read(rgdwTypeCount, type * u32.size))]);
  return Object.fromEntries(counts.filter(([, count]) => count));
}

function icmp(family: Family): ProtocolCounters {
  const { icmpInStats: received, icmpOutStats: sent } = icmpStatistics(family);
  return {
    protocol: 'icmp',
    family,
    inMessages: received.dwMsgs,
    inErrors: received.dwErrors,
    outMessages: sent.dwMsgs,
    outErrors: sent.dwErrors,
    inByType: byType(received),
    outByType: byType(sent),
  };
}

function tcp(family: Family): ProtocolCounters {
  const mib = orElse(
    () => tcpStatistics64(family),
    () => {
      const narrow = tcpStatistics(family);
      return { ...narrow, dw64InSegs: narrow.dwInSegs, dw64OutSegs: narrow.dwOutSegs };
    },
  );
  return {
    protocol: 'tcp',
    family,
    activeOpens: mib.dwActiveOpens,
    passiveOpens: mib.dwPassiveOpens,
    failedAttempts: mib.dwAttemptFails,
    establishedResets: mib.dwEstabResets,
    established: mib.dwCurrEstab,
    inSegments: mib.dw64InSegs,
    inErrors: mib.dwInErrs,
    outSegments: mib.dw64OutSegs,
    outResets: mib.dwOutRsts,
    retransmittedSegments: mib.dwRetransSegs,
  };
}

function udp(family: Family): ProtocolCounters {
  const mib = orElse(
    () => udpStatistics64(family),
    () => {
      const narrow = udpStatistics(family);
      return { ...narrow, dw64InDatagrams: narrow.dwInDatagrams, dw64OutDatagrams: narrow.dwOutDatagrams };
    },
  );
  const { dw64InDatagrams: inDatagrams, dwInErrors: inErrors, dwNoPorts: noPorts } = mib;
  return { protocol: 'udp', family, inDatagrams, inErrors, noPorts, outDatagrams: mib.dw64OutDatagrams };
}

/** IPv6 may be switched off. */
export const readProtocolCounters = (): ProtocolCounters[] =>
  [ip, icmp, tcp, udp].flatMap((read) => [
    read(4),
    ...orElse(
      () => [read(6)],
      () => [],
    ),
  ]);

export function readInterfaceCounters(): InterfaceCounters[] {
  const rows = readInterfaceRows();
  return [...readInterfaces(true).byIndex].flatMap(([index, { iface }]) => {
    const row = rows.get(index);
    if (!row) return [];
    return {
      interface: iface.name,
      inBytes: row.InOctets,
      inPackets: row.InUcastPkts + row.InNUcastPkts,
      inErrors: row.InErrors,
      inDrops: row.InDiscards,
      outBytes: row.OutOctets,
      outPackets: row.OutUcastPkts + row.OutNUcastPkts,
      outErrors: row.OutErrors,
      outDrops: row.OutDiscards,
    };
  });
}
