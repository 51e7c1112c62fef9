import { expect, onTestFinished, test, vi } from 'vitest';
import { showInterface } from '../../../src/cli/output/adapters.js';
import { Output } from '../../../src/cli/output/output.js';
import { progressLine, Tally } from '../../../src/cli/output/ping.js';
import { plain } from '../../../src/cli/output/text.js';
import { ago, localSecond } from '../../../src/cli/output/time.js';

test('a warning that lists its causes on several lines is printed as one', () => {
  const write = vi.spyOn(process.stderr, 'write').mockReturnValue(true);
  onTestFinished(() => write.mockRestore());
  new Output(() => {}).warn('Cannot open eth0:\n  packet-socket: it is down');
  expect(write.mock.calls).toEqual([['warning: Cannot open eth0: packet-socket: it is down\n']]);
});

test('an error that follows the timeout of its echo is no second loss', () => {
  const tally = new Tally();
  for (const event of [
    { type: 'timeout', seq: 1 },
    { type: 'error', seq: 1 },
    { type: 'reply', seq: 2, rttMs: 4 },
  ])
    tally.note({ ip: '10.0.0.1', ...event });
  expect([tally.rtts, progressLine(tally)]).toEqual([[null, 4], expect.stringMatching(/^1\/2 packets, 50% loss/)]);
});

test("a lease's end is in local time on a terminal, and as it was released in a pipe", () => {
  const leaseExpires = '2026-03-17T09:00:00.000Z';
  const entry = { name: 'eth0', up: true, state: 'up', addresses: [], dhcp: { enabled: true, leaseExpires } };
  const shown = (terminal) => {
    const lines = [];
    showInterface({ terminal, line: (...parts) => lines.push(parts.map(plain).join('')) }, entry, true);
    return lines.find((line) => line.includes('Lease expires')).replace(/ *Lease expires */, '');
  };
  expect([shown(true), shown(false)]).toEqual([localSecond(leaseExpires), leaseExpires]);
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
