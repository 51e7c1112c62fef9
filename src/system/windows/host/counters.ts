import { type CType, u32, type ValueOf } from '../../../native/struct.js';
import { checkCall } from '../../../native/windows.js';
import type { Family } from '../../../packets/ip.js';
import { type Counter, fromMib, type InterfaceCounters, type ProtocolCounters } from '../../host/counters.js';
import { readInterfaceRows } from '../ip-helper/adapters.js';
import { ADDRESS_FAMILY } from '../ip-helper/addresses.js';
import { readInterfaces } from '../ip-helper/interfaces.js';
import { declare } from '../ip-helper/library.js';
import { ifAvailable } from '../ip-helper/tables.js';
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

/** A struct's counters by their names in the MIB. Those that have grown to 64 bits have another prefix. */
const byMibName = (members: Record<string, unknown>) => (name: string) =>
  (members[`dw64${name}`] ?? members[`dw${name.replace('OK', 'Ok')}`]) as Counter;

const ip = (family: Family) => fromMib('ip', family, byMibName(ipStatistics(family)));

const tcp = (family: Family) =>
  fromMib('tcp', family, byMibName(ifAvailable(() => tcpStatistics64(family)) ?? tcpStatistics(family)));

const udp = (family: Family) =>
  fromMib('udp', family, byMibName(ifAvailable(() => udpStatistics64(family)) ?? udpStatistics(family)));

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

/** IPv6 may be switched off. */
export const readProtocolCounters = (): ProtocolCounters[] =>
  [ip, icmp, tcp, udp].flatMap((read) => [read(4), ifAvailable(() => read(6)) ?? []].flat());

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
