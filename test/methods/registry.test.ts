import { expect, test, vi } from 'vitest';
import { Registry } from '../../src/methods/registry.js';
import { ErsatzError } from '../../src/support/errors.js';

const MAC = '02:00:00:00:00:01';
const query = { lookup: 'ip4', ip: '10.0.0.2', interface: 'eth0', signal: new AbortController().signal };
const fails = (error) => () => Promise.reject(error);

function setUp(...specs) {
  const registry = new Registry();
  const methods = specs.map(([networkRequest, get, rest], index) => {
    return { name: `m${index}`, lookups: ['ip4'], networkRequest, test: vi.fn(() => true), get: vi.fn(get), ...rest };
  });
  for (const method of methods) registry.register(method);
  async function find(changes = {}, asked = query) {
    const plan = { passive: true, networkRequest: true, ...changes };
    registry.check(plan);
    const { method, answer } = await registry.find(asked, plan);
    return [method.name, answer?.mac ?? null];
  }
  return { registry, find, methods, calls: () => methods.map(({ get }) => get.mock.calls.length) };
}

test('methods are filtered, tested lazily and once, and answers are not cached', async () => {
  const { find, methods, calls } = setUp(
    [false, () => MAC, { lookups: ['ip6'] }],
    [false, () => MAC, { platforms: ['plan9'] }],
    [false, () => MAC],
    [false, () => MAC],
  );
  await Promise.all([find(), find()]);
  expect(await find()).toEqual(['m2', MAC]);
  expect(methods.map((method) => method.test.mock.calls.length)).toEqual([0, 0, 1, 0]);
  expect(calls()).toEqual([0, 0, 3, 0]);
});

test('the ban on traffic holds after an active call, and for a forced method', async () => {
  const { find, calls } = setUp([false, () => null], [true, () => MAC]);
  expect(await find()).toEqual(['m1', MAC]);
  expect(await find({ networkRequest: false })).toEqual(['m0', null]);
  await expect(find({ networkRequest: false, method: 'm1' })).rejects.toMatchObject({ code: 'NETWORK_FORBIDDEN' });
  expect(calls()).toEqual([2, 1]);
});

test('a miss is an answer', async () => {
  const { find, calls } = setUp([false, () => null], [false, () => MAC], [true, () => null], [true, () => MAC]);
  expect(await find()).toEqual(['m2', null]);
  expect(calls()).toEqual([1, 0, 1, 0]);
});

test('a broken method is dropped, and one that cannot serve a target stays', async () => {
  const { find, calls } = setUp(
    [false, fails(new Error('broken'))],
    [false, fails(new ErsatzError('UNSUPPORTED', 'not this one'))],
    [false, () => undefined],
    [false, () => MAC],
  );
  expect([await find(), await find()]).toEqual([
    ['m3', MAC],
    ['m3', MAC],
  ]);
  expect(calls()).toEqual([1, 2, 2, 2]);
});

test('a link that is down is the error, and its method stays', async () => {
  const { find, methods } = setUp([true, () => MAC]);
  methods[0].get.mockRejectedValueOnce(new ErsatzError('LINK_DOWN', 'down'));
  await expect(find()).rejects.toMatchObject({ code: 'LINK_DOWN' });
  expect(await find()).toEqual(['m0', MAC]);
});

test('when none can serve, the error lists each and why', async () => {
  const { find } = setUp([false, () => MAC, { test: () => false }], [true, fails(new Error('no driver'))]);
  await expect(find()).rejects.toMatchObject({
    code: 'NO_METHOD',
    message: expect.stringMatching(/m0: its test returned false\n {2}m1: no driver/),
  });
});

test.each([
  ['02-00-00-00-00-0A', '02:00:00:00:00:0a'],
  ['00:00:00:00:00:00', null],
  ['01:00:5e:00:00:01', null],
  ['02:00:00:00:00:00', null],
  ['(incomplete)', null],
])("a user's answer %s becomes %s", async (given, mac) => {
  expect(await setUp([false, () => given]).find()).toEqual(['m0', mac]);
});

test('an abort ends the wait for a method that hangs, without dropping it', async () => {
  const { find, methods } = setUp([true, () => MAC]);
  const controller = new AbortController();
  methods[0].get.mockImplementationOnce(() => new Promise(() => controller.abort('stop')));
  await expect(find({}, { ...query, signal: controller.signal })).rejects.toBe('stop');
  expect(await find()).toEqual(['m0', MAC]);
});

test('a malformed, repeated or unknown method is refused', async () => {
  const { registry, methods, find } = setUp([false, () => MAC]);
  expect(() => registry.register(methods[0])).toThrow('already registered');
  expect(() => registry.register({ ...methods[0], name: 'x', networkRequest: undefined })).toThrow('networkRequest');
  await expect(find({ method: 'nope' })).rejects.toMatchObject({ code: 'INVALID_INPUT', hint: 'Choose one of: m0.' });
});
