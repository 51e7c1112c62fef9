import type { CType } from '../../../native/struct.js';
import { type Family, formatIp, type Ip } from '../../../packets/ip.js';
import { hasCode } from '../../../support/errors.js';
import type { SocketProtocol, SocketQuery, SocketRow, TcpState } from '../../host/types.js';
import { ADDRESS_FAMILY } from '../ip-helper/addresses.js';
import { declare } from '../ip-helper/library.js';
import { filledTable } from '../ip-helper/tables.js';
import { readProcessNames } from './processes.js';
import { TCP_ROW, TCP6_ROW, UDP_ROW, UDP6_ROW } from './structs.js';

/** By MIB_TCP_STATE, which starts at 1. */
const TCP_STATES: TcpState[] = [
  ...(['closed', 'listen', 'syn-sent', 'syn-received', 'established', 'fin-wait-1', 'fin-wait-2'] as const),
  ...(['close-wait', 'closing', 'last-ack', 'time-wait'] as const),
];

/** The members of the four kinds of row. Windows does not tell the peer of a connected UDP socket. */
type Row = { dwLocalPort: number; dwOwningPid: number } & Partial<
  Record<'dwLocalAddr' | 'ucLocalAddr' | 'dwRemoteAddr' | 'ucRemoteAddr', Ip> &
    Record<'dwRemotePort' | 'dwState', number>
>;

const table = (name: string, withOwners: number, rows: Record<Family, CType<Row>>) => {
  const call = declare(name, 'P', 'P', 'U', 'U', 'U', 'U');
  return (family: Family): Row[] =>
    filledTable(name, rows[family], (memory, size) => call()(memory, size, 0, ADDRESS_FAMILY[family], withOwners, 0));
};

const TCP_TABLE_OWNER_PID_ALL = 5;
const UDP_TABLE_OWNER_PID = 1;
const TABLES = {
  tcp: table('GetExtendedTcpTable', TCP_TABLE_OWNER_PID_ALL, { 4: TCP_ROW, 6: TCP6_ROW }),
  udp: table('GetExtendedUdpTable', UDP_TABLE_OWNER_PID, { 4: UDP_ROW, 6: UDP6_ROW }),
};

function toSocket(protocol: SocketProtocol, row: Row): SocketRow {
  const state = row.dwState === undefined ? null : (TCP_STATES[row.dwState - 1] ?? 'closed');
  // A listener's remote fields have no meaning, and may hold anything.
  const remote = state === 'listen' ? undefined : (row.dwRemoteAddr ?? row.ucRemoteAddr);
  return {
    protocol,
    localAddress: formatIp(row.dwLocalAddr ?? row.ucLocalAddr ?? 0),
    localPort: row.dwLocalPort,
    remoteAddress: remote ? formatIp(remote) : null,
    remotePort: remote ? (row.dwRemotePort ?? null) : null,
    state,
    // Zero stands for a socket that has outlived its process.
    pid: row.dwOwningPid || null,
    process: null,
  };
}

function readTable(protocol: SocketProtocol, family: Family): SocketRow[] {
  try {
    return TABLES[protocol](family).map((row) => toSocket(protocol, row));
  } catch (error) {
    // IPv6 may be switched off.
    if (family === 6 && hasCode(error, 'UNSUPPORTED')) return [];
    throw error;
  }
}

export function readSockets(query: SocketQuery): SocketRow[] {
  const rows = query.protocols
    .flatMap((protocol) => query.families.flatMap((family) => readTable(protocol, family)))
    .filter((row) => query.wanted(row));
  const names = readProcessNames();
  for (const row of rows) row.process = (row.pid && names.get(row.pid)) || null;
  return rows;
}
