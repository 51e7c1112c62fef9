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

const TWIN = arpFrame({ ip: PEER.ip, mac: US.mac });
const toAnother = (frame) => Uint8Array.of(2, 0, 0, 0, 0, 9, ...frame.subarray(6));

test.each([
  ['marked as outgoing', TWIN, true, null],
  ['marked as incoming', TWIN, false, US.mac],
  ['unmarked, and addressed to another', toAnother(TWIN), undefined, null],
  ['unmarked, and addressed to us', TWIN, undefined, US.mac],
])('a reply with our own MAC that is %s', async (_, frame, outgoing, mac) => {
  expect((await ask(fakeWire((_, deliver) => deliver(frame, 1, outgoing))))?.mac ?? null).toBe(mac);
});

test.each([
  ['between two requests', (count) => count, [US.ip, US.ip + 10, US.ip + 10, US.ip + 10]],
  ['while a request waits for room', (count, nowMs) => (nowMs < 100 ? 0 : count), Array(4).fill(US.ip + 10)],
])('an address and a MAC that are given up %s are not used again', async (_, accept, senders) => {
  const fake = fakeWire(undefined, (count) => accept(count, fake.clock.now()));
  fake.clock.after(50, () =>
    fake.become({ mac: '02:00:00:00:00:0b', addresses: [{ ip: US.ip + 10, prefixLength: 8 }] }),
  );
  await ask(fake);
  expect(fake.sent.map(({ arp }) => arp.senderIp)).toEqual(senders);
  expect(fake.sent.map(({ ethernet }) => ethernet.source - US.mac)).toEqual(senders.map((ip) => ip - US.ip));
});
