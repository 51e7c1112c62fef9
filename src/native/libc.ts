import { ErsatzError } from '../support/errors.js';
import { once } from '../support/once.js';
import { bind, koffi, thisProcess, WORD_BYTES } from './koffi.js';

type Memory = Uint8Array | bigint | null;

export const libc = {
  socket: bind<[number, number, number]>(thisProcess, 'int socket(int, int, int)'),
  bind: bind<[number, Memory, number]>(thisProcess, 'int bind(int, void *, uint)'),
  close: bind<[number]>(thisProcess, 'int close(int)'),
  poll: bind<[Memory, number, number]>(thisProcess, 'int poll(void *, ulong, int)'),
  fcntl: bind<[number, number, 'int', number]>(thisProcess, 'int fcntl(int, int, ...)'),
  setsockopt: bind<[number, number, number, Memory, number]>(
    thisProcess,
    'int setsockopt(int, int, int, void *, uint)',
  ),
  getsockopt: bind<[number, number, number, Memory, Memory]>(
    thisProcess,
    'int getsockopt(int, int, int, void *, void *)',
  ),
  send: bind<[number, Memory, number, number]>(thisProcess, 'long send(int, void *, size_t, int)'),
  sendto: bind<[number, Memory, number, number, Memory, number]>(
    thisProcess,
    'long sendto(int, void *, size_t, int, void *, uint)',
  ),
  recv: bind<[number, Memory, number, number]>(thisProcess, 'long recv(int, void *, size_t, int)'),
  recvmsg: bind<[number, Memory, number]>(thisProcess, 'long recvmsg(int, void *, int)'),
  sendmmsg: bind<[number, Memory, number, number]>(thisProcess, 'int sendmmsg(int, void *, uint, int)'),
  recvmmsg: bind<[number, Memory, number, number, null]>(thisProcess, 'int recvmmsg(int, void *, uint, int, void *)'),
  clockGettime: bind<[number, Memory]>(thisProcess, 'int clock_gettime(int, void *)'),
};

export const closeAddress = once((): bigint => thisProcess().symbol('close'));

const errnoNames = once(() => {
  const names = new Map(Object.entries(koffi().os.errno).map(([name, value]) => [value, name]));
  // Two pairs of names share a number on some systems.
  for (const name of ['EAGAIN', 'EOPNOTSUPP']) names.set(koffi().os.errno[name] ?? -1, name);
  return names;
});

/** The name of an error number, such as EPERM; by default that of the last native call. */
export const errnoName = (errno: number = koffi().errno()): string => errnoNames().get(errno) ?? `errno ${errno}`;

/** An error for a failed call. Its cause carries the errno name as `code`, as Node's own errors do. */
export function callFailed(action: string, errno: string = errnoName(), permissionHint?: string): ErsatzError {
  const cause = Object.assign(new Error(errno), { code: errno });
  if (errno === 'EPERM' || errno === 'EACCES') {
    const hint = permissionHint ?? 'Run it as root.';
    return new ErsatzError('PERMISSION_DENIED', `Not permitted to ${action} (${errno})`, { hint, cause });
  }
  const missing = ['EAFNOSUPPORT', 'EPROTONOSUPPORT', 'ENOSYS', 'EOPNOTSUPP'].includes(errno);
  return new ErsatzError(missing ? 'UNAVAILABLE' : 'SYSTEM_ERROR', `Could not ${action} (${errno})`, { cause });
}

/** Wall-clock time modulo 2^20 seconds, which keeps sub-microsecond precision in a double. Only differences are used. */
export const toStampMs = (seconds: number, fractionMs: number): number => (seconds % 2 ** 20) * 1e3 + fractionMs;

/** A `timespec`, whose two fields are each a `long`. */
export const readTimespecMs = (buffer: Buffer, at: number): number =>
  toStampMs(buffer.readUInt32LE(at), buffer.readUInt32LE(at + WORD_BYTES) / 1e6);
