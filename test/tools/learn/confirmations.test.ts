import { expect, test } from 'vitest';
import { createConfirmations } from '../../../src/tools/learn/confirmations.js';

function learnedOnClock() {
  const clock = { nowMs: 0, now: () => clock.nowMs };
  return { clock, learned: createConfirmations(clock, () => ({})) };
}

test('an entry goes ten minutes after it was last confirmed', () => {
  const { clock, learned } = learnedOnClock();
  for (const ip of [1, 2]) learned.confirm(ip, 2, 'eth0', null);
  clock.nowMs = 500_000;
  learned.confirm(1, 2, 'eth0', null);
  clock.nowMs = 600_001;
  const [row, ...others] = learned.list();
  expect([row, others]).toMatchObject([{ ip: '0.0.0.1', interface: 'eth0', count: 2 }, []]);
  expect(Date.parse(row.lastSeen) - Date.parse(row.firstSeen)).toBe(500_000);
  clock.nowMs = 1_100_001;
  expect(learned.list()).toEqual([]);
});

test('it holds the latest 65,536', () => {
  const { learned } = learnedOnClock();
  for (let ip = 1; ip <= 65_540; ip++) learned.confirm(ip, 2, 'eth0', null);
  const rows = learned.list();
  expect([rows.length, rows[0].ip]).toEqual([65_536, '0.0.0.5']);
});
