import { createRequire } from 'node:module';
import { expect, test } from 'vitest';
import { vendorOf } from '../../src/vendors/index.js';

const source = createRequire(import.meta.url)('oui-data');

test('every universal prefix in the source data gives its owner, by longest match', () => {
  const wrong = Object.keys(source).filter((prefix) => {
    const digits = prefix.padEnd(12, 'A');
    const mac = Number.parseInt(digits, 16);
    const longest = source[digits.slice(0, 9)] ?? source[digits.slice(0, 7)] ?? source[digits.slice(0, 6)];
    const local = (Number.parseInt(digits[1], 16) & 3) === 2;
    return vendorOf(mac) !== (local ? null : longest.split('\n')[0].replace(/\s+/g, ' ').trim());
  });
  expect(wrong).toEqual([]);
  expect(new Set(Object.keys(source).map(({ length }) => length))).toEqual(new Set([6, 7, 9]));
});

test('a newer list wins, and the bundled one fills its gaps', () => {
  const newer = new Map([['B827EB', 'Renamed']]);
  expect([vendorOf(0xb827eb000014), vendorOf(0xb827eb000014, newer), vendorOf(0x000000000001, newer)]).toEqual([
    'Raspberry Pi Foundation',
    'Renamed',
    'XEROX CORPORATION',
  ]);
});
