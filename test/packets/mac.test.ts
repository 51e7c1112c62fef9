import { expect, test } from 'vitest';
import { formatMac, isHostMac, isLocallyAdministered, parseMac } from '../../src/packets/mac.js';
import { anyMac, fc } from '../bytes.js';

test.each([
  '02:77:0a:00:b0:02',
  '2:77:a:0:b0:2',
  '02-77-0A-00-B0-02',
  '0277.0a00.B002',
  '0277-0a00-b002',
  '02770A00B002',
])('reads %s', (text) => expect(formatMac(parseMac(text))).toBe('02:77:0a:00:b0:02'));

test.each([
  '',
  '02:77:0a:00',
  '02:77:0a:00:b0:02:03',
  '02:77-0a:00:b0:02',
  '02:77:0a:00:b0:0g',
  '002:77:a:0:b0:2',
  '02770a00b00',
])('refuses %j', (text) => expect(parseMac(text)).toBeNull());

test('writes each format', () => {
  const formats = ['colon', 'hyphen', 'cisco', 'bare', 'decimal'];
  expect(formats.map((format) => formatMac(0xb827eb00_0014, format))).toEqual([
    'b8:27:eb:00:00:14',
    'b8-27-eb-00-00-14',
    'b827.eb00.0014',
    'b827eb000014',
    '184.39.235.0.0.20',
  ]);
});

test('reads back every hex format', () => {
  const format = fc.constantFrom('colon', 'hyphen', 'cisco', 'bare');
  fc.assert(fc.property(anyMac, format, (mac, each) => void expect(parseMac(formatMac(mac, each))).toBe(mac)));
});

test('zero, multicast, broadcast and hidden addresses belong to no host', () => {
  expect([0, 0x01005e0000fb, 0xffffffffffff, 0x020000000000].filter(isHostMac)).toEqual([]);
  expect([0xb827eb000014, 0x02000000010a].map((mac) => [isHostMac(mac), isLocallyAdministered(mac)])).toEqual([
    [true, false],
    [true, true],
  ]);
});
