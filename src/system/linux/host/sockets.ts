import { read16 } from '../../../packets/bytes.js';
import { type Family, IP_PROTOCOL, readIp } from '../../../packets/ip.js';
import { sleep } from '../../../support/abort.js';
import { systemClock } from '../../../support/clock.js';
import { hasCode } from '../../../support/errors.js';
import { type Endpoint, socketRow } from '../../host/sockets.js';
import type { SocketProtocol, SocketQuery, SocketRow, TcpState } from '../../host/types.js';
import { rowsOf } from '../../words.js';
import { ADDRESS_FAMILY, type Message } from '../netlink/message.js';
import { withNetlink } from '../netlink/socket.js';
import { ipInWords, readIfPresent, readProcNet } from '../procfs/files.js';
import { listFolder, processIds, processName, socketInode } from './processes.js';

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

function fromNetlink(protocol: SocketProtocol, family: Family): Entry[] {
  const parse = (message: Message): Entry => {
    const bytes = message.buffer.subarray(message.start);
    const end = (ip: number, port: number): Endpoint => [readIp(bytes, ip, family), read16(bytes, port)];
    const state = STATES[message.uint8(AT.state) - 1];
    const row = socketRow(protocol, end(AT.local, AT.localPort), end(AT.remote, AT.remotePort), state);
    return { row, inode: message.uint32(AT.inode) };
  };
  const kind = ADDRESS_FAMILY[family] | (IP_PROTOCOL[protocol] << 8);
  const request = { type: SOCK_DIAG_BY_FAMILY, words: [kind, EVERY_STATE, ...Array<number>(SOCKET_ID_WORDS).fill(0)] };
  return withNetlink((socket) => socket.dump(request, 'sockets', parse), NETLINK_SOCK_DIAG);
}

function fromProcfs(protocol: SocketProtocol, family: Family): Entry[] {
  const text = family === 4 ? readProcNet(protocol) : (readIfPresent(`/proc/net/${protocol}6`) ?? '');
  const end = (word: string): Endpoint => [ipInWords(word.slice(0, -5)), Number(`0x${word.slice(-4)}`)];
  return rowsOf(text)
    .filter(([slot = '']) => slot.endsWith(':'))
    .map(([, local = '', remote = '', state, ...rest]) => {
      const row = socketRow(protocol, end(local), end(remote), STATES[Number(`0x${state}`) - 1]);
      return { row, inode: Number(rest[5]) };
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

/** So many take some 5 ms, after which the event loop gets a turn. */
const DESCRIPTORS_PER_TURN = 2000;

/**
 * Fills in the owners, in one pass over the descriptors that the caller may see. A socket that several
 * processes share goes to the one with the lowest id. It empties `byInode` of those that it finds.
 */
async function findOwners(byInode: Map<number, SocketRow>, signal: AbortSignal): Promise<void> {
  let visited = 0;
  for (const pid of processIds()) {
    let name: string | null = null;
    if (byInode.size === 0) return;
    for (const fd of listFolder(`/proc/${pid}/fd`)) {
      if (++visited % DESCRIPTORS_PER_TURN === 0) await sleep(systemClock, 0, signal);
      const inode = socketInode(pid, fd);
      const row = byInode.get(inode);
      if (row === undefined) continue;
      name ??= processName(pid);
      row.pid = pid;
      row.process = name;
      byInode.delete(inode);
    }
  }
}

export async function readSockets(query: SocketQuery, signal: AbortSignal): Promise<SocketRow[]> {
  const entries = query.protocols
    .flatMap((protocol) => query.families.flatMap((family) => readTable(protocol, family)))
    .filter(({ row }) => query.wanted(row));
  await findOwners(new Map(entries.filter(({ inode }) => inode !== 0).map(({ inode, row }) => [inode, row])), signal);
  return entries.map(({ row }) => row);
}
