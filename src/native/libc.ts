import { ErsatzError } from '../support/errors.js';
import { once } from '../support/once.js';
import { bind, koffi, thisProcess, WORD_BYTES } from './koffi.js';

type Memory = Uint8Array | bigint | null;

const declare = <Args extends unknown[]>(prototype: string) => bind<Args>(thisProcess, prototype);

export const libc = {
  socket: declare<[number, number, number]>('int socket(int, int, int)'),
  bind: declare<[number, Memory, number]>('int bind(int, void *, uint)'),
  close: declare<[number]>('int close(int)'),
  poll: declare<[Memory, number, number]>('int poll(void *, ulong, int)'),
  fcntl: declare<[number, number, 'int', number]>('int fcntl(int, int, ...)'),
  setsockopt: declare<[number, number, number, Memory, number]>('int setsockopt(int, int, int, void *, uint)'),
  getsockopt: declare<[number, number, number, Memory, Memory]>('int getsockopt(int, int, int, void *, void *)'),
  send: declare<[number, Memory, number, number]>('long send(int, void *, size_t, int)'),
  sendto: declare<[number, Memory, number, number, Memory, number]>(
    'long sendto(int, void *, size_t, int, void *, uint)',
  ),
  recv: declare<[number, Memory, number, number]>('long recv(int, void *, size_t, int)'),
  recvmsg: declare<[number, Memory, number]>('long recvmsg(int, void *, int)'),
  sendmmsg: declare<[number, Memory, number, number]>('int sendmmsg(int, void *, uint, int)'),
  recvmmsg: declare<[number, Memory, number, number, null]>('int recvmmsg(int, void *, uint, int, void *)'),
  clockGettime: declare<[number, Memory]>('int clock_gettime(int, void *)'),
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
