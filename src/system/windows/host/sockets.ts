import type { CType } from '../../../native/struct.js';
import type { Family, Ip } from '../../../packets/ip.js';
import { hasCode } from '../../../support/errors.js';
import { type SocketProtocol, type SocketQuery, type SocketRow, socketRow, TCP_STATES } from '../../host/sockets.js';
import { ADDRESS_FAMILY } from '../ip-helper/addresses.js';
import { declare } from '../ip-helper/library.js';
import { filledTable } from '../ip-helper/tables.js';
import { readProcessNames } from './processes.js';
import { TCP_ROW, TCP6_ROW, UDP_ROW, UDP6_ROW } from './structs.js';

/** The members of the four kinds of row. Windows does not report the peer of a connected UDP socket. */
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
  const state = TCP_STATES[(row.dwState ?? 0) - 1] ?? 'closed';
  const local = row.dwLocalAddr ?? row.ucLocalAddr ?? 0;
  const remote = row.dwRemoteAddr ?? row.ucRemoteAddr ?? 0;
  // A listener's remote fields have no meaning, and may hold anything.
  const remotePort = remote && state !== 'listen' ? (row.dwRemotePort ?? 0) : 0;
  // A process ID of zero stands for a socket that has outlived its process.
  return {
    ...socketRow(protocol, [local, row.dwLocalPort], [remote, remotePort], state),
    pid: row.dwOwningPid || null,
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

export function readSockets({ protocols, families }: SocketQuery): SocketRow[] {
  const rows = protocols.flatMap((protocol) => families.flatMap((family) => readTable(protocol, family)));
  const names = readProcessNames();
  for (const row of rows) row.process = (row.pid && names.get(row.pid)) || null;
  return rows;
}
