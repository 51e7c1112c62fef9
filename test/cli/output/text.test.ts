import { expect, test } from 'vitest';
import { clip, printable, render, styled, tabulate } from '../../../src/cli/output/text.js';

test('control characters and direction marks are escaped, and other text is kept', () => {
  expect(printable('a\x1b[2J\x9b\r\n\u202e 以太网 é')).toBe('a\\u001b[2J\\u009b\\u000d\\u000a\\u202e 以太网 é');
  expect(render([styled('red', '\x07')], true)).toBe('\x1b[31m\\u0007\x1b[0m');
});

test('columns line up with wide characters', () => {
  const lines = tabulate(
    ['NAME', 'MTU'],
    [
      ['以太网', 1500],
      ['lo', null],
    ],
  );
  expect(lines.map((line) => render(line, false))).toEqual(['NAME    MTU', '以太网  1500', 'lo      -']);
  expect(render(clip(['ab', '以太网'], 5), false)).toBe('ab以');
});
