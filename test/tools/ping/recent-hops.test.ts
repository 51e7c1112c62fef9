import { expect, test } from 'vitest';
import { RecentHops } from '../../../src/tools/ping/recent-hops.js';

test('a MAC is kept for three seconds from its latest note', () => {
  const recent = new RecentHops();
  recent.note(1, 0xa, 0);
  recent.note(2, 0xb, 0);
  recent.note(1, 0xc, 1000);
  expect([1, 2, 3].map((ip) => recent.at(ip, 3000))).toEqual([0xc, 0xb, null]);
  expect([1, 2].map((ip) => recent.at(ip, 3001))).toEqual([0xc, null]);
});

test("past 65,536 hops it starts again, and no hop gets another's MAC", () => {
  const recent = new RecentHops();
  for (let ip = 1; ip <= 65_538; ip++) recent.note(ip, ip + 7, 0);
  expect([1, 2, 65_536, 65_537, 65_538].map((ip) => recent.at(ip, 0))).toEqual([null, null, null, 65_544, 65_545]);
});
