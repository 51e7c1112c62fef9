import { afterEach, beforeEach, expect, test, vi } from 'vitest';
import { systemClock } from '../../../src/support/clock.js';
import { ThreadShare } from '../../../src/system/windows/thread-share.js';

beforeEach(() => void vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout', 'hrtime'] }));
afterEach(() => void vi.useRealTimers());

const { signal } = new AbortController();
const taking = (ms) => () => new Promise((resolve) => setTimeout(resolve, ms, 'done'));

test('quick calls queue for the threads', async () => {
  const share = new ThreadShare(2, systemClock);
  const call = vi.fn(taking(5));
  const results = Promise.all(Array.from({ length: 10 }, () => share.run(signal, call)));
  expect(call).toHaveBeenCalledTimes(2);
  await vi.advanceTimersByTimeAsync(100);
  expect(await results).toEqual(Array(10).fill('done'));
});

test('behind stuck calls it gives way, and serves again when they end', async () => {
  const share = new ThreadShare(1, systemClock);
  share.run(signal, taking(3000));
  const behind = share.run(signal, taking(1)).catch(({ code }) => code);
  await vi.advanceTimersByTimeAsync(250);
  expect(await behind).toBe('UNSUPPORTED');
  await expect(share.run(signal, taking(1))).rejects.toMatchObject({ code: 'UNSUPPORTED' });
  await vi.advanceTimersByTimeAsync(3000);
  expect(await share.run(signal, async () => 'again')).toBe('again');
});

test('a call that is given up while it queues never starts', async () => {
  const share = new ThreadShare(1, systemClock);
  share.run(signal, taking(50));
  const controller = new AbortController();
  const call = vi.fn();
  const queued = share.run(controller.signal, call).catch((reason) => reason);
  controller.abort('enough');
  await vi.advanceTimersByTimeAsync(100);
  expect(await queued).toBe('enough');
  expect(call).not.toHaveBeenCalled();
});
