import { expect, test } from 'vitest';
import { fold } from '../../src/support/fold.js';

test.each([
  ['Anna’s MacBook', "anna's macbook"],
  ['Anna´s iPad', 'Anna`s iPad'],
  ['„Büro“', '"buro"'],
  ['Cafe\u0301', 'CAFÉ'],
  ['Straße', 'STRASSE'],
  ['Søren Łódź', 'soren lodz'],
  ['İSTANBUL', 'ıstanbul'],
  ['ΟΔΟΣ', 'οδόσ'],
  ['ＴＶ\u00a0 ﬁve ', 'tv five'],
  ['ﾘﾋﾞﾝｸﾞ', 'リビング'],
  ['Apple\u200bTV – 2', 'appletv - 2'],
])('%s matches %s', (one, other) => expect(fold(one)).toBe(fold(other)));

test.each([
  ['バス', 'ハス'],
  ['कुल', 'कल'],
  ['방', '바'],
])('%s does not contain %s', (one, other) => expect(fold(one)).not.toContain(fold(other)));
