import { expect, test } from 'vitest';
import { parseTypedTime } from '../../../src/tools/inventory/typed-time.js';

/** A Thursday, in local time. */
const NOW = new Date('2026-12-24T17:00:00');
const local = (ms) => new Date(ms).toLocaleString('sv');

test.each([
  ['3d', '2026-12-21 17:00:00'],
  ['3d ago', '2026-12-21 17:00:00'],
  ['3 days', '2026-12-21 17:00:00'],
  ['2 h ago', '2026-12-24 15:00:00'],
  ['10m', '2026-12-24 16:50:00'],
  ['1h30m', '2026-12-24 15:30:00'],
  ['1.5h', '2026-12-24 15:30:00'],
  ['1w', '2026-12-17 17:00:00'],
  ['just now', '2026-12-24 17:00:00'],
  ['yesterday', '2026-12-23 00:00:00', '2026-12-23 23:59:59'],
  ['Yesterday 3pm', '2026-12-23 15:00:00', '2026-12-23 15:00:59'],
  ['2 days ago at 14:30', '2026-12-22 14:30:00', '2026-12-22 14:30:59'],
  ['last night', '2026-12-23 18:00:00', '2026-12-24 05:59:59'],
  ['this morning', '2026-12-24 04:00:00', '2026-12-24 11:59:59'],
  ['friday', '2026-12-18 00:00:00', '2026-12-18 23:59:59'],
  ['last tuesday 14:30', '2026-12-22 14:30:00', '2026-12-22 14:30:59'],
  ['23:30', '2026-12-23 23:30:00', '2026-12-23 23:30:59'],
  ['midnight', '2026-12-24 00:00:00', '2026-12-24 00:00:59'],
  ['Mar 17 14:30', '2026-03-17 14:30:00', '2026-03-17 14:30:59'],
  ['Mar 17 2025 14:30:05', '2025-03-17 14:30:05'],
  ['30 Dec', '2025-12-30 00:00:00', '2025-12-30 23:59:59'],
  ['March', '2026-03-01 00:00:00', '2026-03-31 23:59:59'],
  ['17/03/2026', '2026-03-17 00:00:00', '2026-03-17 23:59:59'],
  ['03/17/2026 2:30 PM', '2026-03-17 14:30:00', '2026-03-17 14:30:59'],
  ['03/03/2026', '2026-03-03 00:00:00', '2026-03-03 23:59:59'],
  ['03.04.2026', '2026-04-03 00:00:00', '2026-04-03 23:59:59'],
  ['2026/03/04', '2026-03-04 00:00:00', '2026-03-04 23:59:59'],
  ['2026-03-04', '2026-03-04 00:00:00', '2026-03-04 23:59:59'],
])('%s is from %s', (text, from, to = from) => {
  const { fromMs, toMs } = parseTypedTime(text, NOW);
  expect([local(fromMs), local(toMs)]).toEqual([from, to]);
});

test('at two in the morning, last night is still going on', () => {
  expect(local(parseTypedTime('last night', new Date('2026-12-24T02:00:00')).fromMs)).toBe('2026-12-23 18:00:00');
});

test.each(['03/04/2026', '3/4', '03-04-26', '3/4/2026 14:30'])('%s is ambiguous', (text) =>
  expect(() => parseTypedTime(text, NOW)).toThrow('ambiguous'),
);

test.each(['', '3', 'soon', 'yesterday or so', '30 Feb', '2026-02-30', '31/31/2026', 'monday to tuesday'])(
  '%j is no time',
  (text) => expect(parseTypedTime(text, NOW)).toBeNull(),
);

test.each(['tomorrow', 'next tuesday', 'in 3 days', 'tonight'])('%s stays in the future', (text) =>
  expect(parseTypedTime(text, NOW).fromMs).toBeGreaterThan(NOW.getTime()),
);
