import { expect, test } from 'vitest';
import { tagsFor } from '../../src/packets/ethernet.js';
import { DEFAULT_PATIENCE, resolve } from '../../src/wire/resolve.js';
import { arpFrame, fakeWire, NEVER, PEER, US } from './fake.js';

const question = { target: PEER.ip, source: US.ip, vlan: null };
const ask = ({ wire, clock }, signal = NEVER) => clock.run(resolve(wire, question, DEFAULT_PATIENCE, signal));

test('retries with back-off inside the timeout', async () => {
  const fake = fakeWire();
  expect(await ask(fake)).toBeNull();
  expect(fake.sent.map(({ timeMs }) => Math.round(timeMs))).toEqual([0, 87, 260, 607]);
  expect(fake.clock.now()).toBeCloseTo(1300);
});

test('returns at the first answer, and leaves no timer', async () => {
  const fake = fakeWire((_, deliver) => deliver(arpFrame(PEER), 5));
  expect(await ask(fake)).toEqual({ mac: PEER.mac, rttMs: 5 });
  expect([fake.sent.length, fake.clock.pending()]).toEqual([1, 0]);
});

test.each([
  ['another address', arpFrame({ ...PEER, ip: PEER.ip + 1 })],
  ['another VLAN', arpFrame(PEER, { vlans: tagsFor(10) })],
  ['this machine', arpFrame({ ip: PEER.ip, mac: US.mac })],
  ['a multicast MAC', arpFrame({ ip: PEER.ip, mac: 0x01005e000001 })],
  ['an unknown operation', arpFrame(PEER, { operation: 4 })],
])('a frame from %s is no answer', async (_, frame) => {
  expect(await ask(fakeWire((_, deliver) => deliver(frame)))).toBeNull();
});

test('replies that are cut short are counted and skipped', async () => {
  const fake = fakeWire();
  for (let length = 0; length < 42; length++) fake.deliver(arpFrame(PEER).subarray(0, length));
  expect(await ask(fake)).toBeNull();
  expect(fake.wire.malformed).toBe(42);
});

test('the wait starts only once the request has gone', async () => {
  const fake = fakeWire(
    (_, deliver) => deliver(arpFrame(PEER)),
    (count) => (fake.clock.now() < 2000 ? 0 : count),
  );
  expect(await ask(fake)).toEqual({ mac: PEER.mac, rttMs: 1 });
});

test('a link that never takes a frame is an error, not an absent host', async () => {
  await expect(ask(fakeWire(undefined, () => 0))).rejects.toMatchObject({ code: 'LINK_DOWN' });
});

test('an abort or a failed link settles the call and stops the requests', async () => {
  const controller = new AbortController();
  const aborted = fakeWire();
  aborted.clock.after(10, () => controller.abort('stop'));
  await expect(ask(aborted, controller.signal)).rejects.toBe('stop');
  const failed = fakeWire();
  failed.clock.after(10, () => failed.fail(new Error('gone')));
  await expect(ask(failed)).rejects.toThrow('gone');
  expect([aborted.clock.pending(), failed.clock.pending()]).toEqual([0, 0]);
});
