import { expect, test } from 'vitest';
import { parseVendorCsv } from '../../src/vendors/csv.js';

const HEADER = 'Registry,Assignment,Organization Name,Organization Address\r\n';

test("reads IEEE's files, joined, with quotes and line breaks in cells", () => {
  const text = `${HEADER}MA-L,ACDE48,"Example, ""Inc.""","1 Road\r\nTown"\r\n${HEADER}MA-S,acde48123,Müller,\r\n`;
  expect([...parseVendorCsv(text, 'oui.csv')]).toEqual([
    ['ACDE48', 'Example, "Inc."'],
    ['ACDE48123', 'Müller'],
  ]);
});

test.each([
  [`${HEADER}MA-L,1.00E+12,Example,`, 'line 2: "1.00E+12" is not a prefix'],
  [`${HEADER}MA-L,ACDE48,M\ufffdller,`, 'is not UTF-8'],
  [`${HEADER}MA-L,ACDE48`, 'no organization name'],
  ['<html>', 'has no header'],
  [HEADER, 'lists no prefixes'],
])('names the fault in %j', (text, message) => expect(() => parseVendorCsv(text, 'oui.csv')).toThrow(message));
