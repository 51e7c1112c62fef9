import { read16 } from '../../../packets/bytes.js';
import { type Family, formatIp, IP_PROTOCOL, type Ip, readIp } from '../../../packets/ip.js';
import { hasCode } from '../../../support/errors.js';
import type { SocketProtocol, SocketQuery, SocketRow, TcpState } from '../../host/types.js';
import { rowsOf } from '../../words.js';
import { ADDRESS_FAMILY, type Message } from '../netlink/message.js';
import { withNetlink } from '../netlink/socket.js';
import { ipInWords, readIfPresent, readProcNet } from '../procfs/files.js';
import { findOwners } from './owners.js';

// sock_diag(7).
const NETLINK_SOCK_DIAG = 4;
const SOCK_DIAG_BY_FAMILY = 20;
const SOCKET_ID_WORDS = 12;
const AT = { state: 1, localPort: 4, remotePort: 6, local: 8, remote: 24, inode: 68 };
/** By the kernel's number, from 1. */
const STATES: TcpState[] = [
  'established',
  'syn-sent',
  'syn-received',
  'fin-wait-1',
  'fin-wait-2',
  'time-wait',
  'closed',
  'close-wait',
  'last-ack',
  'listen',
  'closing',
  'syn-received',
];
const EVERY_STATE = 2 ** (STATES.length + 1) - 1;

interface Entry {
  row: SocketRow;
  /** Zero when no process holds it any more. */
  inode: number;
}

type End = readonly [ip: Ip, port: number];

const toRow = (protocol: SocketProtocol, state: number, local: End, [remote, remotePort]: End): SocketRow => ({
  protocol,
  localAddress: formatIp(local[0]),
  localPort: local[1],
  remoteAddress: remotePort === 0 ? null : formatIp(remote),
  remotePort: remotePort || null,
  state: protocol === 'tcp' ? (STATES[state - 1] ?? null) : null,
  pid: null,
  process: null,
});

function fromNetlink(protocol: SocketProtocol, family: Family): Entry[] {
  const parse = (message: Message): Entry => {
    const { buffer, start } = message;
    const end = (ip: number, port: number): End => [readIp(buffer, start + ip, family), read16(buffer, start + port)];
    const row = toRow(protocol, message.uint8(AT.state), end(AT.local, AT.localPort), end(AT.remote, AT.remotePort));
    return { row, inode: message.uint32(AT.inode) };
  };
  const kind = ADDRESS_FAMILY[family] | (IP_PROTOCOL[protocol] << 8);
  const request = { type: SOCK_DIAG_BY_FAMILY, words: [kind, EVERY_STATE, ...Array<number>(SOCKET_ID_WORDS).fill(0)] };
  return withNetlink((socket) => socket.dump(request, 'sockets', parse), NETLINK_SOCK_DIAG);
}

function fromProcfs(protocol: SocketProtocol, family: Family): Entry[] {
  const text = family === 4 ? readProcNet(protocol) : (readIfPresent(`/proc/net/${protocol}6`) ?? '');
  const end = (word: string): End => [ipInWords(word.slice(0, -5)), Number(`0x${word.slice(-4)}`)];
  return rowsOf(text)
    .filter(([slot = '']) => slot.endsWith(':'))
    .map(([, local = '', remote = '', state, ...rest]) => {
      return { row: toRow(protocol, Number(`0x${state}`), end(local), end(remote)), inode: Number(rest[5]) };
    });
}

/** Netlink first, because the kernel starts /proc/net/udp again for each page that is read. */
function readTable(protocol: SocketProtocol, family: Family): Entry[] {
  try {
    return fromNetlink(protocol, family);
  } catch (error) {
    // Many kernels are built without sock_diag, or without its UDP part.
    if (!hasCode(error, 'UNAVAILABLE', 'PERMISSION_DENIED', 'SYSTEM_ERROR')) throw error;
    return fromProcfs(protocol, family);
  }
}

export async function readSockets(query: SocketQuery, signal: AbortSignal): Promise<SocketRow[]> {
  const entries = query.protocols
    .flatMap((protocol) => query.families.flatMap((family) => readTable(protocol, family)))
    .filter(({ row }) => query.wanted(row));
  await findOwners(new Map(entries.filter(({ inode }) => inode !== 0).map(({ inode, row }) => [inode, row])), signal);
  return entries.map(({ row }) => row);
}
