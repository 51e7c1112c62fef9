import type { Cancel } from '../support/clock.js';
import { callInBackground } from './background.js';
import { callFailed, closeAddress, libc } from './libc.js';
import { releaseWithWorker } from './teardown.js';
import { inWorker } from './worker.js';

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
/** Linux only. */
export const SO_TIMESTAMPNS = 35;
export const SO_BINDTODEVICE = 25;
const SO_RCVBUFFORCE = 33;
const F_SETFD = 2;
const FD_CLOEXEC = 1;

/** A worker's sockets would otherwise outlive it. */
const releases = new Map<number, Cancel>();

/** `what` completes "Could not open ...". */
export function openSocket(domain: number, type: number, protocol: number, what: string, hint?: string): number {
  const fd = libc.socket()(domain, linux ? type | SOCK_CLOEXEC : type, protocol);
  if (fd < 0) throw callFailed(`open ${what}`, undefined, hint);
  if (inWorker()) releases.set(fd, releaseWithWorker(closeAddress(), BigInt(fd)));
  if (!linux) libc.fcntl()(fd, F_SETFD, 'int', FD_CLOEXEC);
  return fd;
}

function cancelRelease(fd: number): void {
  releases.get(fd)?.();
  releases.delete(fd);
}

/** Call it once: the number may be in use again at once. Deno's `fs` closes only what it opened itself. */
export function closeSocket(fd: number): void {
  cancelRelease(fd);
  libc.close()(fd);
}

/** For packet sockets, whose close waits some 10 ms for the kernel. */
export async function closeSocketInBackground(fd: number): Promise<void> {
  cancelRelease(fd);
  // koffi refuses more than 256 calls in flight.
  await callInBackground(libc.close(), fd).catch(() => closeSocket(fd));
}

/** C `int`s, or a struct of them. */
export const ints = (...values: number[]): Buffer => Buffer.from(Int32Array.from(values).buffer);

/** Returns whether the OS accepted it; errno says why not. */
export function setOption(fd: number, level: number, name: number, value: number | Uint8Array): boolean {
  const bytes = typeof value === 'number' ? ints(value) : value;
  return libc.setsockopt()(fd, level, name, bytes, bytes.length) === 0;
}

/** Grows the buffer as far as is permitted: only CAP_NET_ADMIN may exceed net.core.rmem_max. */
export function growReceiveBuffer(fd: number, bytes: number): void {
  if (linux && setOption(fd, SOCKET.level, SO_RCVBUFFORCE, bytes)) return;
  setOption(fd, SOCKET.level, SOCKET.receiveBuffer, bytes);
}
