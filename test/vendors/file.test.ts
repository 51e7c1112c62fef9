import { expect, test } from 'vitest';
import { parseVendorFile } from '../../src/vendors/file.js';
import { vendorOf } from '../../src/vendors/index.js';

const HEADER = 'Registry,Assignment,Organization Name,Organization Address\r\n';

function read(content) {
  const warnings = [];
  const list = parseVendorFile(Buffer.from(content), 'oui.csv', (message) => warnings.push(message));
  return [...list, ...warnings];
}
const legacy = (name) => Buffer.from(`${HEADER}MA-L,ACDE48,${name},\r\n`, 'latin1');

test("reads IEEE's files, joined, with quotes and line breaks in cells", () => {
  const text = `${HEADER}MA-L,ACDE48,"Example, ""Inc.""","1 Road\r\n#2 Town"\r\n${HEADER}MA-S,acde48123,Müller,\r\n`;
  expect(read(text)).toEqual([
    ['ACDE48', 'Example, "Inc."'],
    ['ACDE48123', 'Müller'],
  ]);
});

test.each([
  [
    "IEEE's text",
    'OUI/MA-L    Organization\r\n\r\nAC-DE-48   (hex)\t\tOne, Inc.\r\nACDE48     (base 16)\t\tOne, Inc.\r\n\t\t\t\t100000 Road\r\n\r\n' +
      'AC-DE-48   (hex)\t\tTwo\r\n000000-0FFFFF     (base 16)\t\tTwo\r\n\r\nAC-DE-48   (hex)   Three \r\nF2F000-F2FFFF  (base 16)  Three\r\n',
  ],
  ['arp-scan', '# prefix and name\nACDE48\tOne, Inc.\nac:de:48:0\tTwo\n\nACDE48F2F\tThree\n'],
  ['nmap', '# $Id$\nACDE48 One, Inc.\nACDE480 Two\nACDE48F2F Three\n'],
  ['Wireshark', 'AC:DE:48\tOne\tOne, Inc.\t# old\nAC:DE:48:00:00:00/28\tTwo\nAC:DE:48:F2:F0/36  \tThr   \tThree\n'],
  ['a spreadsheet', 'MAC Prefix\tVendor\tNote\nAC:DE:48\tOne, Inc.\tx\nAC:DE:48:0\tTwo\t\nACDE48F2F\tThree\t\n'],
])('reads the list of %s', (_, text) => {
  expect(read(text)).toEqual([
    ['ACDE48', 'One, Inc.'],
    ['ACDE480', 'Two'],
    ['ACDE48F2F', 'Three'],
  ]);
});

test('a prefix may have any length, and the longest wins', () => {
  const list = new Map(read('02:bf\tShort\n00:00:0c:07:ac\tLong\n01-00-5E/25\t\tOdd\n'));
  const macs = [0x02bf_0000_0001, 0x0000_0c07_ac01, 0x0000_0c00_0001, 0x0100_5e7f_0001, 0x0100_5e80_0001];
  expect(macs.map((mac) => vendorOf(mac, list))).toEqual(['Short', 'Long', 'Cisco Systems, Inc', 'Odd', null]);
});

test('reads Windows-1252, also beside UTF-8, and warns where another code page would differ', () => {
  expect(read(Buffer.concat([legacy('M\xfcller\x92s Ger\xe4tebau'), Buffer.from('MA-L,ACDE49,Łódź,')]))).toEqual([
    ['ACDE48', 'Müller’s Gerätebau'],
    ['ACDE49', 'Łódź'],
  ]);
  expect(read(legacy('Dvo\xf8\xe1k'))).toEqual([
    ['ACDE48', 'Dvoøák'],
    expect.stringContaining('line 2: "Dvoøák" was read as Windows-1252'),
  ]);
});

test.each([
  [`${HEADER}MA-L,1.00E+12,Example,`, 'line 2: "1.00E+12" is not a prefix'],
  [`${HEADER}MA-L,ACDE48,M\ufffdller,`, 'is not UTF-8'],
  [legacy('\xcf\xf0\xe8\xe1\xee\xf0'), 'is not UTF-8 or Windows-1252'],
  [legacy('M\x81ller'), 'is not UTF-8 or Windows-1252'],
  [`${HEADER}MA-L,ACDE48`, 'no organization name'],
  ['ACDE48 One\nACDEXX Two', 'line 2: "ACDEXX Two" is not a prefix and a name'],
  ['<html>', 'has no header'],
  ['10.0.0.1\tpi', 'has no header'],
  [HEADER, 'lists no prefixes'],
])('names the fault in case %#', (text, message) => expect(() => read(text)).toThrow(message));
