// The least that koffi needs for each job: fixed bytes and no checks. It shows the room that is left.
import koffi from 'koffi';
import { asCalls } from './measure.mjs';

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

function noAnswer() {
  throw new Error('The bare loop got no answer');
}

function exchange(fd, request) {
  send(fd, request, request.length, 0);
  if (recv(fd, reply, reply.length, 0) < 42) noAnswer();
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

const ASK_PI = hex(`ffffffffffff 02000000010a 0806 0001 0800 0604 0001 02000000010a c0a8010a 000000000000 ${PI}`);
const GET_ROUTE = hex(`24000000 1a00 0100 01000000 00000000 0220 0000 00000000 00000000 0800 0100 ${PI}`);
const GET_NEIGHBOR = hex(`24000000 1e00 0100 02000000 00000000 0200 0000 ${index}000000 00000000 0800 0100 ${PI}`);
const MSG_DONTWAIT = 0x40;

const netlinkSocket = () => socket(16, 3, 0);

function arpSocket() {
  const fd = socket(17, 3, 0);
  bind(fd, hex(`1100 0806 ${index}000000 ${'00'.repeat(12)}`), 20);
  return fd;
}

export const bareArp = (calls) => timeLoop(arpSocket(), calls, [ASK_PI]);

export const bareNetlink = (calls) => timeLoop(netlinkSocket(), calls, [GET_ROUTE, GET_NEIGHBOR]);

/** The system calls of `arp()`: it looks for news before the route and before the frame, and waits on the event loop. */
export async function bareArpOnLoop(calls) {
  const [wire, routes, news] = [arpSocket(), netlinkSocket(), netlinkSocket()];
  let answered;
  const polling = koffi.node.poll(wire, { readable: true }, () => {
    recv(wire, reply, reply.length, MSG_DONTWAIT);
    setImmediate(answered);
  });
  const ms = await asCalls(calls, async () => {
    recv(news, null, 0, MSG_DONTWAIT);
    exchange(routes, GET_ROUTE);
    recv(news, null, 0, MSG_DONTWAIT);
    send(wire, ASK_PI, ASK_PI.length, 0);
    const timer = setTimeout(noAnswer, 1000);
    await new Promise((resolve) => (answered = resolve));
    clearTimeout(timer);
  })();
  polling.close();
  for (const fd of [wire, routes, news]) close(fd);
  return ms;
}
