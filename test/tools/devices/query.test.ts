import { expect, test } from 'vitest';
import { parseQuery } from '../../../src/tools/devices/query.js';

const device = (fields) => ({
  ...{ mac: '00:1b:63:0a:00:01', label: null, names: [], model: null, vendor: null, macKind: null },
  ...fields,
});
const finds = (text, name) => parseQuery(text).byName(device({ names: [{ name }] })).length > 0;

test.each([
  ...['00:1b:63', '0:1b:63:', '00-1B', '001b63', '001b.63', '0:1b:63:a', 'CAFE\u0301'].map((text) => [text, true]),
  ...['1b:63', '001b', '00:1b:64', 'cafes'].map((text) => [text, false]),
])('find %s matches: %s', (text, expected) => expect(finds(text, 'Le café')).toBe(expected));

test.each([
  ["Anna's MacBook", 'Anna’s MacBook Pro'],
  ['Anna’s MacBook', "Anna's MacBook Pro"],
  ['"den"', '“Den” TV'],
  ['buro', 'Büro'],
  ['Büro', 'Bu\u0308ro'],
  ['strasse', 'Straße'],
  ['soren', 'Søren'],
  ['apple tv', 'Apple\u00a0TV'],
  ['tv', 'ＴＶ'],
  ['1-2', 'Rooms 1–2'],
])('find %s matches %s', (text, name) => expect(finds(text, name)).toBe(true));

test('a mark that makes another letter counts', () => expect(finds('かき', 'かぎ')).toBe(false));

test('a model gives only the address that said it, and a vendor every address', () => {
  const behind = { ip: '10.0.0.2', name: 'charger', names: [{ name: 'charger' }], model: 'Wallbox 2' };
  const row = device({ vendor: 'TP-Link', addresses: ['10.0.0.1', '10.0.0.2'], namedAddresses: [behind] });
  expect(parseQuery('wallbox').byMake(row)).toMatchObject([{ addresses: ['10.0.0.2'], name: 'charger' }]);
  expect(parseQuery('tp-link').byMake(row)).toEqual([row]);
  expect(parseQuery('tp-link').byName(row)).toEqual([]);
});
