import fc from 'fast-check';
import { expect, test } from 'vitest';
import { render, styled, widthOf } from '../../../src/cli/output/text.js';
import { wrap } from '../../../src/cli/output/wrap.js';

const wrapped = (parts, width, color = false) => wrap(parts, width).map((line) => render(line, color));

test('a line goes on under its last column, in its style', () => {
  expect(wrapped(['  no  ', styled('red', 'one two three four five six')], 30, true)).toEqual([
    '  no  \x1b[31mone two three four five\x1b[0m',
    '      \x1b[31msix\x1b[0m',
  ]);
});

test('a line goes on under the text after its label, and a MAC keeps the word before it', () => {
  expect(wrapped(['note: ', 'the address was 02:00:00:00:01:1e'], 30)).toEqual([
    'note: the address',
    '      was 02:00:00:00:01:1e',
  ]);
});

test('a command stays whole, even one that is wider than the terminal', () => {
  expect(wrapped(['Mend it with `sysctl a=1 b=2`, or not.'], 20)).toEqual([
    'Mend it with',
    '`sysctl a=1 b=2`, or',
    'not.',
  ]);
  expect(wrapped(['  ', styled('command', 'ersatz ping -c 1 host')], 10)).toEqual(['  ersatz ping -c 1 host']);
});

test('every word is kept whole, in order and within the width', () => {
  const word = fc.string({ unit: fc.constantFrom('a', '以', '😀', 'e\u0301', '\x1b'), minLength: 1, maxLength: 3 });
  fc.assert(
    fc.property(fc.array(word, { minLength: 1, maxLength: 30 }), fc.integer({ min: 18, max: 60 }), (words, width) => {
      const lines = wrapped([words.join(' ')], width);
      expect(lines.join(' ')).toBe(render([words.join(' ')], false));
      expect(Math.max(...lines.map(widthOf))).toBeLessThanOrEqual(width);
    }),
  );
});
