import type { Family } from '../../../packets/ip.js';
import type {
  Counter,
  IcmpCounters,
  InterfaceCounters,
  IpCounters,
  ProtocolCounters,
  UdpCounters,
} from '../../host/types.js';
import { rowsOf } from '../../words.js';
import { deviceRows, readIfPresent, readProcNet } from '../procfs/files.js';

/** By the names that `nstat` shows, such as IpInReceives and Icmp6InType128. */
type Values = ReadonlyMap<string, bigint>;

/** In `snmp` a line of names comes before each line of values; in `snmp6` each line has one of each. */
export function parseSnmp(snmp: string, snmp6: string): Values {
  const pairs = rowsOf(snmp).flatMap(([group = '', ...values], line, rows) =>
    values.map((value, column) => [`${group.slice(0, -1)}${rows[line - 1]?.[column + 1]}`, value]),
  );
  return new Map(
    [...pairs, ...rowsOf(snmp6)].flatMap(([name = '', value = '']) =>
      /^\d+$/.test(value) ? [[name, BigInt(value)] as const] : [],
    ),
  );
}

const reader =
  (values: Values, group: string, family: Family) =>
  (name: string): Counter =>
    values.get(`${group}${family === 6 ? 6 : ''}${name}`) ?? null;

function ip(values: Values, family: Family): IpCounters {
  const get = reader(values, 'Ip', family);
  return {
    protocol: 'ip',
    family,
    inReceives: get('InReceives'),
    inHeaderErrors: get('InHdrErrors'),
    inAddressErrors: get('InAddrErrors'),
    inUnknownProtocols: get('InUnknownProtos'),
    inDiscards: get('InDiscards'),
    inDelivers: get('InDelivers'),
    forwarded: get('ForwDatagrams') ?? get('OutForwDatagrams'),
    outRequests: get('OutRequests'),
    outDiscards: get('OutDiscards'),
    outNoRoutes: get('OutNoRoutes'),
    reassemblyRequests: get('ReasmReqds'),
    reassemblyOks: get('ReasmOKs'),
    reassemblyFailures: get('ReasmFails'),
    fragmentOks: get('FragOKs'),
    fragmentFailures: get('FragFails'),
    fragmentsCreated: get('FragCreates'),
  };
}

function icmp(values: Values, family: Family): IcmpCounters {
  const get = reader(values, 'Icmp', family);
  const byType = (direction: string): Record<number, bigint> => {
    const prefix = `Icmp${family === 6 ? 6 : 'Msg'}${direction}Type`;
    const counts = [...values].filter(([name, count]) => name.startsWith(prefix) && count > 0n);
    return Object.fromEntries(counts.map(([name, count]) => [name.slice(prefix.length), count]));
  };
  return {
    protocol: 'icmp',
    family,
    inMessages: get('InMsgs'),
    inErrors: get('InErrors'),
    outMessages: get('OutMsgs'),
    outErrors: get('OutErrors'),
    inByType: byType('In'),
    outByType: byType('Out'),
  };
}

function tcp(values: Values): ProtocolCounters {
  const get = reader(values, 'Tcp', 4);
  return {
    protocol: 'tcp',
    family: null,
    activeOpens: get('ActiveOpens'),
    passiveOpens: get('PassiveOpens'),
    failedAttempts: get('AttemptFails'),
    establishedResets: get('EstabResets'),
    established: get('CurrEstab'),
    inSegments: get('InSegs'),
    inErrors: get('InErrs'),
    outSegments: get('OutSegs'),
    outResets: get('OutRsts'),
    retransmittedSegments: get('RetransSegs'),
  };
}

function udp(values: Values, family: Family): UdpCounters {
  const get = reader(values, 'Udp', family);
  return {
    protocol: 'udp',
    family,
    inDatagrams: get('InDatagrams'),
    inErrors: get('InErrors'),
    noPorts: get('NoPorts'),
    outDatagrams: get('OutDatagrams'),
  };
}

export function readProtocolCounters(): ProtocolCounters[] {
  const snmp6 = readIfPresent('/proc/net/snmp6');
  const values = parseSnmp(readProcNet('snmp'), snmp6 ?? '');
  const families: Family[] = snmp6 === null ? [4] : [4, 6];
  const each = <T>(read: (values: Values, family: Family) => T): T[] => families.map((family) => read(values, family));
  return [...each(ip), ...each(icmp), tcp(values), ...each(udp)];
}

/** `inDrops` includes what the device missed for lack of buffers, which `ip -s link` shows apart. */
export const parseInterfaceCounters = (text: string): InterfaceCounters[] =>
  deviceRows(text).map(({ name, counters }) => {
    const at = (column: number): Counter => (counters[column] ? BigInt(counters[column]) : null);
    return {
      interface: name,
      inBytes: at(0),
      inPackets: at(1),
      inErrors: at(2),
      inDrops: at(3),
      outBytes: at(8),
      outPackets: at(9),
      outErrors: at(10),
      outDrops: at(11),
    };
  });

export const readInterfaceCounters = (): InterfaceCounters[] => parseInterfaceCounters(readProcNet('dev'));
