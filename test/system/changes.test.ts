import { expect, onTestFinished, test, vi } from 'vitest';
import { System } from '../../src/system/system.js';

test('without notifications, what a follower knows is at most a second old', async () => {
  vi.useFakeTimers();
  onTestFinished(() => void vi.useRealTimers());
  const interfaces = vi.fn(() => [{ name: 'en0', mac: '02:00:00:00:00:01' }]);
  const system = new System([{ name: 'stand-in', test() {}, interfaces }]);
  await system.interfaces();
  const stop = system.changes.follow();
  interfaces.mockReturnValue([{ name: 'en0', mac: '02:00:00:00:00:02' }]);
  await vi.advanceTimersByTimeAsync(999);
  expect(system.changes.interfaces()).toMatchObject([{ mac: '02:00:00:00:00:02' }]);
  interfaces.mockRejectedValue(new Error('unreadable'));
  await vi.advanceTimersByTimeAsync(999);
  expect(system.changes.interfaces()).toEqual([]);
  stop();
  expect(vi.getTimerCount()).toBe(0);
});
