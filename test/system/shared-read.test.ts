import { expect, test, vi } from 'vitest';
import { notStarted } from '../../src/system/commands/run.js';
import { forgetReads, reusedRead, sharedRead } from '../../src/system/shared-read.js';

test('concurrent callers share one read, and a later caller gets a new one', async () => {
  let reads = 0;
  const read = sharedRead(async () => ++reads);
  expect(new Set(await Promise.all(Array.from({ length: 1000 }, read)))).toEqual(new Set([1]));
  expect(await read()).toBe(2);
});

test('callers who come during a read share the next one, which starts after it', async () => {
  const finishers = [];
  const read = sharedRead(() => new Promise((resolve) => finishers.push(resolve)));
  const first = read();
  await vi.waitUntil(() => finishers.length === 1);
  const late = [read(), read()];
  await new Promise((resolve) => setTimeout(resolve, 20));
  expect(finishers).toHaveLength(1);
  finishers[0]('old');
  await vi.waitUntil(() => finishers.length === 2);
  finishers[1]('new');
  expect(await Promise.all([first, ...late])).toEqual(['old', 'new', 'new']);
});

test('a failure reaches those who shared it, and nobody after', async () => {
  const read = sharedRead(vi.fn().mockRejectedValueOnce(new Error('broken')).mockResolvedValue('whole'));
  expect((await Promise.allSettled([read(), read()])).map(({ status }) => status)).toEqual(['rejected', 'rejected']);
  expect(await read()).toBe('whole');
});

test('a read is reused until a fresh one is asked for, and a failure is reused too', async () => {
  const command = vi.fn().mockRejectedValueOnce(new Error('broken')).mockResolvedValue('whole');
  const read = reusedRead(command, 60_000);
  await expect(read()).rejects.toThrow('broken');
  await expect(read()).rejects.toThrow('broken');
  expect([await read(true), await read()]).toEqual(['whole', 'whole']);
  expect(command).toHaveBeenCalledTimes(2);
});

test.each(['EMFILE', 'ENFILE', 'ENOMEM'])('a command that could not start for %s is tried again', async (code) => {
  const failure = notStarted('ifconfig', Object.assign(new Error('spawn failed'), { code }));
  const read = reusedRead(vi.fn().mockRejectedValueOnce(failure).mockResolvedValue('whole'), 60_000);
  await expect(read()).rejects.toBe(failure);
  expect(await read()).toBe('whole');
});

test('a read that was under way during our own change is not reused after it', async () => {
  const finishers = [];
  const read = reusedRead(() => new Promise((resolve) => finishers.push(resolve)), 60_000);
  const before = read();
  await vi.waitUntil(() => finishers.length === 1);
  forgetReads();
  const after = read();
  finishers[0]('old');
  await vi.waitUntil(() => finishers.length === 2);
  finishers[1]('new');
  expect(await Promise.all([before, after])).toEqual(['old', 'new']);
});
