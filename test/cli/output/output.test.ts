import { expect, onTestFinished, test, vi } from 'vitest';
import { Output } from '../../../src/cli/output/output.js';
import { ago } from '../../../src/cli/output/time.js';

test('a warning that lists its causes on several lines is printed as one', () => {
  const write = vi.spyOn(process.stderr, 'write').mockReturnValue(true);
  onTestFinished(() => write.mockRestore());
  new Output(() => {}).warn('Cannot open eth0:\n  packet-socket: it is down');
  expect(write.mock.calls).toEqual([['warning: Cannot open eth0: packet-socket: it is down\n']]);
});

test.each([
  [0.5, 'just now'],
  [59, '59 min ago'],
  [47 * 60, '47 h ago'],
  [90 * 24 * 60, '90 d ago'],
  [-90, expect.stringMatching(/^\w{3} \d\d .*\d\d:\d\d$/)],
])('%d minutes before now is %s', (minutes, text) =>
  expect(ago(new Date(Date.now() - minutes * 60_000).toISOString())).toEqual(text),
);
