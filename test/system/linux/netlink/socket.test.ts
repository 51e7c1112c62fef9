// A plain function plays the kernel, for the faults that a real one cannot be made to show.
import { beforeEach, expect, test, vi } from 'vitest';
import { readNeighbor } from '../../../../src/system/linux/netlink/neighbors.js';
import { readRoute } from '../../../../src/system/linux/netlink/routes.js';
import { NetlinkSocket } from '../../../../src/system/linux/netlink/socket.js';
import { netlinkSource } from '../../../../src/system/linux/netlink/source.js';

const kernel = vi.hoisted(() => ({ errno: '', queue: [], requests: [], sendFaults: [], answer: null }));

vi.mock('../../../../src/native/socket.js', () => ({
  SOCK_RAW: 3,
  SOCKET: { dontWait: 0x40 },
  openSocket: () => 9,
  closeSocket() {},
}));

vi.mock('../../../../src/native/libc.js', async (original) => {
  const { callFailed } = await original();
  const fail = (errno) => {
    kernel.errno = errno;
    return -1;
  };
  const send = (_fd, bytes, length) => {
    if (kernel.sendFaults.length > 0) return fail(kernel.sendFaults.shift());
    const request = { type: bytes.readUInt16LE(4), dump: (bytes.readUInt16LE(6) & 0x300) === 0x300 };
    const busy = request.dump && kernel.queue.length > 0;
    kernel.requests.push(request);
    for (const datagram of busy ? [error(16)] : kernel.answer(request, kernel.requests.length)) {
      if (typeof datagram !== 'string' && datagram.readUInt32LE(8) === 0) bytes.copy(datagram, 8, 8, 12);
      kernel.queue.push(datagram);
    }
    return length;
  };
  const recv = (_fd, buffer) => {
    const datagram = kernel.queue.shift() ?? 'EAGAIN';
    if (typeof datagram === 'string') return fail(datagram);
    if (buffer) datagram.copy(buffer);
    return datagram.length;
  };
  return {
    libc: { send: () => send, recv: () => recv, bind: () => () => fail('EACCES') },
    errnoName: (number) => (number ? { 16: 'EBUSY', 90: 'EMSGSIZE', 95: 'EOPNOTSUPP' }[number] : kernel.errno),
    callFailed: (action, errno = kernel.errno) => callFailed(action, errno),
  };
});

const words = (...values) => Buffer.from(Int32Array.from(values).buffer);

function message(type, payload, { flags = 2, seq = 0 } = {}) {
  return Buffer.concat([words(16 + payload.length, type | (flags << 16), seq, 0), payload]);
}

const attribute = (type, bytes) =>
  Buffer.concat([words((type << 16) | (4 + bytes.length)), Buffer.from(bytes), Buffer.alloc(-bytes.length & 3)]);
const row = (value, options = {}) => message(16, words(value), options);
const done = (errno = 0, options = {}) => message(3, words(-errno), options);
const error = (errno) => message(2, words(-errno), { flags: 0 });
const dump = (socket = new NetlinkSocket()) => socket.dump({ type: 18, words: [0] }, 'rows', (each) => each.uint32());
const firstThenWhole = (first) => (_, count) => (count === 1 ? first : [row(7), done()]);

beforeEach(() => void Object.assign(kernel, { queue: [], requests: [], sendFaults: [] }));

test('a dump is read across datagrams, past EINTR, no-ops and answers to older requests', () => {
  kernel.sendFaults = ['EINTR'];
  kernel.answer = () => [row(9, { seq: 77 }), row(1, { flags: 0 }), 'EINTR', message(1, words(5)), row(2), done()];
  expect(dump()).toEqual([1, 2]);
});

test.each([
  ['a change', () => [row(1), row(2, { flags: 0x12 }), row(3), done()]],
  ['a change that only its end shows', () => [row(1), done(0, { flags: 0x12 })]],
  ['ENOBUFS', () => [row(1), 'ENOBUFS', row(3), done()]],
  ['an overrun', () => [row(1), message(4, words()), done()]],
  ['a message larger than the buffer', () => [message(16, Buffer.alloc(40_000)), done()]],
])('a dump is repeated after %s', (_, first) => {
  kernel.answer = firstThenWhole(first());
  expect(dump()).toEqual([7]);
});

test('the buffer grows for a large message', () => {
  kernel.answer = () => [message(16, Buffer.alloc(40_000, 1)), done()];
  expect(dump()).toEqual([0x01010101]);
});

test('a table that never holds still is a passing error', () => {
  kernel.answer = () => [done(0, { flags: 0x12 })];
  expect(dump).toThrow(expect.objectContaining({ code: 'UNSUPPORTED' }));
  expect(kernel.requests).toHaveLength(20);
});

test('an error at the end of a dump is not a short table', () => {
  kernel.answer = () => [row(1), done(90)];
  expect(dump).toThrow('EMSGSIZE');
});

test('a dump that was given up on does not block the next', () => {
  const socket = new NetlinkSocket();
  kernel.answer = firstThenWhole([row(1).subarray(0, 18), row(2), done()]);
  expect(() => dump(socket)).toThrow('EBADMSG');
  expect(dump(socket)).toEqual([7]);
});

test('a change whose acknowledgement is lost is not sent again', () => {
  kernel.answer = () => ['ENOBUFS'];
  expect(() => new NetlinkSocket().ask({ type: 20, flags: 4, words: [0] }, () => null)).toThrow('ENOBUFS');
  expect(kernel.requests).toHaveLength(1);
});

test('lost notifications count as news', () => {
  const socket = new NetlinkSocket();
  kernel.queue = ['ENOBUFS'];
  expect([socket.hasNews(), socket.hasNews()]).toEqual([true, false]);
});

test('a kernel before 5.0 has its neighbour table dumped', () => {
  const entry = (index, last) =>
    message(28, Buffer.concat([words(2, index, 4), attribute(1, [10, 0, 0, 2]), attribute(2, [2, 0, 0, 0, 0, last])]));
  kernel.answer = ({ dump }) => (dump ? [entry(3, 3), entry(2, 2), done()] : [error(95)]);
  expect(readNeighbor(new NetlinkSocket(), 0x0a00_0002, { name: 'eth0', index: 2 })).toEqual({
    ip: '10.0.0.2',
    mac: '02:00:00:00:00:02',
    interface: 'eth0',
    state: 'stale',
  });
});

test("an old kernel's unreachable IPv6 route is no route", () => {
  kernel.answer = () => [message(24, Buffer.concat([words(10, 7 << 24, 0), attribute(4, words(1))]), { flags: 0 })];
  expect(readRoute(new NetlinkSocket(), 0x2001n << 112n, null)).toBeNull();
});

test('where bind is refused, the interfaces are read at every call', () => {
  const link = (name) => message(16, Buffer.concat([words(1 << 16, 2, 1, 0), attribute(3, Buffer.from(`${name}\0`))]));
  kernel.answer = ({ type }, count) => (type === 18 ? [link(`eth${count}`), done()] : [done()]);
  const source = netlinkSource();
  expect([source.interfaces(false), source.interfaces(false)]).toMatchObject([[{ name: 'eth1' }], [{ name: 'eth3' }]]);
  source.close();
});

test("Android's refusal to list links fails the source's test", () => {
  kernel.sendFaults = ['EACCES'];
  const source = netlinkSource();
  expect(source.test).toThrow(expect.objectContaining({ code: 'PERMISSION_DENIED' }));
  source.close();
});
