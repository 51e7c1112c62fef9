import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname } from 'node:path';
import { expect, test, vi } from 'vitest';
import { createRecorder, readCapture } from '../../src/capture/index.js';
import { collect } from '../collect.js';
import { A, arpFrame, B, fakeLink, tempPath } from './samples.js';

const OURS = arpFrame('10.0.0.1', A);
const THEIRS = Buffer.concat([arpFrame('10.0.0.2', B), Buffer.of(1)]);
const framesIn = async (path) => (await collect(readCapture(path))).map(({ bytes }) => Buffer.from(bytes));

function recording(path, linkOptions = {}) {
  const recorder = createRecorder(path);
  const inner = fakeLink(linkOptions);
  const link = recorder.wrapLink(inner, 'eth0');
  const receiver = { frame: vi.fn(), error: vi.fn() };
  link.receive(receiver);
  return { recorder, inner, link, receiver };
}

test.each([
  ['a.pcap', 'd4c3b2a1'],
  ['a.PCAPNG', '0a0d0d0a'],
])('%s holds what was accepted and what was received, with the time of day', async (name, magic) => {
  const path = tempPath(name);
  const { recorder, inner, link, receiver } = recording(path, { accepts: 1 });
  expect(link.send([OURS, OURS])).toBe(1);
  inner.hear(THEIRS);
  await link.close();
  recorder.close();
  expect([receiver.frame.mock.calls.length, inner.closed]).toEqual([1, true]);
  expect(readFileSync(path).toString('hex', 0, 4)).toBe(magic);
  expect(await framesIn(path)).toEqual([OURS, THEIRS]);
  for (const { time } of await collect(readCapture(path)))
    expect(Math.abs(Date.parse(time) - Date.now())).toBeLessThan(60_000);
});

test('a frame that the back end hands back is recorded once', async () => {
  const path = tempPath('a.pcap');
  const { recorder, link, receiver } = recording(path, { loopsBack: true });
  link.send([OURS, OURS]);
  await vi.waitUntil(() => receiver.frame.mock.calls.length === 2, { interval: 1 });
  recorder.close();
  expect(await framesIn(path)).toEqual([OURS, OURS]);
});

test('frames reach the file while it is still open', async () => {
  const path = tempPath('a.pcap');
  const { recorder, inner } = recording(path);
  inner.hear(THEIRS);
  await expect.poll(() => framesIn(path), { timeout: 10_000 }).toEqual([THEIRS]);
  recorder.close();
});

test('no file is made or replaced before there is a link', async () => {
  const path = tempPath('a.pcapng');
  createRecorder(path).close();
  expect(existsSync(path)).toBe(false);
  writeFileSync(path, 'precious');
  expect(() => createRecorder(path)).toThrow(/already exists/);
  createRecorder(path, { overwrite: true }).close();
  expect(readFileSync(path, 'utf8')).toBe('precious');
  createRecorder(path, { overwrite: true }).close({ evenIfUnused: true });
  expect(await framesIn(path)).toEqual([]);
});

test('a file that appears after the check is not replaced either', () => {
  const path = tempPath('a.pcap');
  const recorder = createRecorder(path);
  writeFileSync(path, 'precious');
  expect(() => recorder.wrapLink(fakeLink(), 'eth0')).toThrow(/already exists/);
  expect(readFileSync(path, 'utf8')).toBe('precious');
});

test('a place that cannot take a capture is refused at once', () => {
  const path = tempPath('a.pcap');
  expect(() => createRecorder(`${path}/b.pcap`)).toThrow(/no such folder/);
  expect(() => createRecorder(dirname(path), { overwrite: true })).toThrow(/is a folder/);
  for (const name of ['', '-', `${path}.gz`]) expect(() => createRecorder(name)).toThrow(/Cannot record/);
});
