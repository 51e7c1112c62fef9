import { once } from '../support/once.js';
import { callFailed, libc } from './libc.js';

const linux = process.platform === 'linux' || process.platform === 'android';

/** The numbers that differ between Linux and the BSDs. */
export const SOCKET = {
  linux,
  level: linux ? 1 : 0xffff,
  dontWait: linux ? 0x40 : 0x80,
  receiveBuffer: linux ? 8 : 0x1002,
  inet6: linux ? 10 : process.platform === 'darwin' ? 30 : process.platform === 'freebsd' ? 28 : 24,
};

export const SOCK_DGRAM = 2;
export const SOCK_RAW = 3;
const SOCK_CLOEXEC = 0x80000;
const SO_RCVBUFFORCE = 33;
const F_SETFD = 2;
const FD_CLOEXEC = 1;

/** A worker's descriptors would otherwise outlive it. The main thread leaves them to the OS. */
const openSockets = once(() => {
  const descriptors = new Set<number>();
  process.once('exit', () => {
    if (process.getBuiltinModule('node:worker_threads').isMainThread) return;
    for (const fd of descriptors) libc.close()(fd);
  });
  return descriptors;
});

/** `what` completes "Could not open ...". */
export function openSocket(domain: number, type: number, protocol: number, what: string, hint?: string): number {
  const fd = libc.socket()(domain, linux ? type | SOCK_CLOEXEC : type, protocol);
  if (fd < 0) throw callFailed(`open ${what}`, undefined, hint);
  if (!linux) libc.fcntl()(fd, F_SETFD, 'int', FD_CLOEXEC);
  openSockets().add(fd);
  return fd;
}

export function closeSocket(fd: number): void {
  if (openSockets().delete(fd)) libc.close()(fd);
}

/** For packet sockets, whose close waits some 10 ms for the kernel. */
export function closeSocketInBackground(fd: number): Promise<void> {
  return new Promise((resolve) => {
    try {
      libc.close().async(fd, () => resolve());
      openSockets().delete(fd);
    } catch {
      // koffi refuses more than 256 calls in flight.
      closeSocket(fd);
      resolve();
    }
  });
}

/** Returns whether the OS accepted it; errno says why not. */
export function setOption(fd: number, level: number, name: number, value: number | Uint8Array): boolean {
  const bytes = typeof value === 'number' ? new Uint8Array(Int32Array.of(value).buffer) : value;
  return libc.setsockopt()(fd, level, name, bytes, bytes.length) === 0;
}

/** As much as is permitted: only CAP_NET_ADMIN may exceed net.core.rmem_max. */
export function growReceiveBuffer(fd: number, bytes: number): void {
  if (linux && setOption(fd, SOCKET.level, SO_RCVBUFFORCE, bytes)) return;
  setOption(fd, SOCKET.level, SOCKET.receiveBuffer, bytes);
}
