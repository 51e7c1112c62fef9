import type { Family } from '../../../packets/ip.js';
import { type Counter, fromMib, type InterfaceCounters, type ProtocolCounters } from '../../host/counters.js';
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

function icmp(values: Values, family: Family): ProtocolCounters {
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

export function readProtocolCounters(): ProtocolCounters[] {
  // One of IPv6's counters is not named as IPv4's is.
  const snmp6 = readIfPresent('/proc/net/snmp6')?.replace('OutForwDatagrams', 'ForwDatagrams');
  const values = parseSnmp(readProcNet('snmp'), snmp6 ?? '');
  const families: Family[] = snmp6 === undefined ? [4] : [4, 6];
  return [
    ...families.map((family) => fromMib('ip', family, reader(values, 'Ip', family))),
    ...families.map((family) => icmp(values, family)),
    fromMib('tcp', null, reader(values, 'Tcp', 4)),
    ...families.map((family) => fromMib('udp', family, reader(values, 'Udp', family))),
  ];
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
