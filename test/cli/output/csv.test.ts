import { expect, test } from 'vitest';
import { csvLine } from '../../../src/cli/output/csv.js';

test('quotes what needs it', () => expect(csvLine(['a, "b"', null, 1.5, true])).toBe('"a, ""b""",,1.5,true'));

test.each(['=1+1', '+1', '-1', '@SUM(A1)', ' =1', '\tx'])('%j does not start a formula', (text) => {
  expect(csvLine([text])).toBe(`'${text}`);
});
