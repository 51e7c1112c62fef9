import { expect, test } from 'vitest';
import { clip, plain, printable, render, styled, vendorLabel, widthOf } from '../../../src/cli/output/text.js';

test('control characters and direction marks are escaped, and other text is kept', () => {
  expect(printable('a\x1b[2J\x9b\r\n\u202e 以太网 é')).toBe('a\\u001b[2J\\u009b\\u000d\\u000a\\u202e 以太网 é');
  expect(render([styled('red', '\x07')], true)).toBe('\x1b[31m\\u0007\x1b[0m');
});

test.each([
  ['👨‍👩‍👧', 2],
  ['🇯🇵', 2],
  ['e\u0301', 1],
  ['ที่', 1],
  ['𠮷', 2],
  ['▁█·', 3],
  ['\x07', 6],
])('%j is %i columns wide', (text, width) => expect(widthOf(text)).toBe(width));

test.each([
  [['abc', 'de'], 5, 'abcde'],
  [['abc', 'def'], 5, 'abcd…'],
  [['abc def'], 5, 'abc…'],
  [['a👨‍👩‍👧👨‍👩‍👧b'], 5, 'a👨‍👩‍👧…'],
  [['ab', '以太网'], 5, 'ab以…'],
  [['abc'], 0, ''],
])('%j cut to %i columns is %j', (parts, width, cut) => expect(render(clip(parts, width), false)).toBe(cut));

test("a name from the user's own list wins over the kind of a local MAC", () => {
  const of = { mac: '52:54:00:12:34:56', locallyAdministered: true };
  const labels = [null, 'Build farm'].map((vendor) => plain(vendorLabel({ ...of, vendor })));
  expect(labels).toEqual(['(QEMU)', 'Build farm']);
});
