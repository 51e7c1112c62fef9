// The least that koffi needs for each job: fixed bytes, blocking calls and no checks. It shows the room that is left.
import koffi from 'koffi';

const libc = koffi.load(null);
const socket = libc.func('int socket(int, int, int)');
const bind = libc.func('int bind(int, void *, uint)');
const setsockopt = libc.func('int setsockopt(int, int, int, void *, uint)');
const send = libc.func('long send(int, void *, size_t, int)');
const recv = libc.func('long recv(int, void *, size_t, int)');
const close = libc.func('int close(int)');
const index = libc.func('uint if_nametoindex(str)')('eth0').toString(16).padStart(2, '0');

const hex = (text) => Buffer.from(text.replaceAll(' ', ''), 'hex');
const reply = Buffer.alloc(4096);
const PI = 'c0a80114';

function exchange(fd, request) {
  send(fd, request, request.length, 0);
  if (recv(fd, reply, reply.length, 0) < 42) throw new Error('The bare loop got no answer');
}

function timeLoop(fd, calls, requests) {
  const oneSecond = new BigInt64Array([1n, 0n]);
  setsockopt(fd, 1, 20, oneSecond, oneSecond.byteLength);
  const startMs = performance.now();
  for (let made = 0; made < calls; made++) for (const request of requests) exchange(fd, request);
  const ms = (performance.now() - startMs) / calls;
  close(fd);
  return ms;
}

export function bareArp(calls) {
  const fd = socket(17, 3, 0);
  bind(fd, hex(`1100 0806 ${index}000000 ${'00'.repeat(12)}`), 20);
  return timeLoop(fd, calls, [
    hex(`ffffffffffff 02000000010a 0806 0001 0800 0604 0001 02000000010a c0a8010a 000000000000 ${PI}`),
  ]);
}

/** RTM_GETROUTE, then RTM_GETNEIGH. */
export const bareNetlink = (calls) =>
  timeLoop(socket(16, 3, 0), calls, [
    hex(`24000000 1a00 0100 01000000 00000000 0220 0000 00000000 00000000 0800 0100 ${PI}`),
    hex(`24000000 1e00 0100 02000000 00000000 0200 0000 ${index}000000 00000000 0800 0100 ${PI}`),
  ]);
