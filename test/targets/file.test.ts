import { expect, test } from 'vitest';
import { formatIp } from '../../src/packets/ip.js';
import { decodeText } from '../../src/support/text.js';
import { parseTargetFile } from '../../src/targets/file.js';
import { formatRange } from '../../src/targets/ranges.js';

const read = (content) =>
  parseTargetFile(decodeText(Buffer.from(content)), 'hosts.txt').map(
    ({ spec }) => spec.hostname ?? (spec.range ? formatRange(spec.range) : formatIp(spec.ip)),
  );
const LIST = '10.0.0.1\r\n10.0.0.2\r\n';

test.each([
  ['a byte-order mark', `\ufeff${LIST}`],
  ['UTF-16', Buffer.from(`\ufeff${LIST}`, 'utf16le')],
  ['big-endian UTF-16 without a mark', Buffer.from(LIST, 'utf16le').swap16()],
  ['a legacy code page in a comment', Buffer.from(`# B\xfcro\n${LIST}`, 'latin1')],
  ['comments, blank lines and spaces', '# a, b\n\n  10.0.0.1  # pi, 10.9.9.9\n\t10.0.0.2\u00a0\n'],
  ['several on a line', '10.0.0.1 10.0.0.2'],
  ['commas', '10.0.0.1, 10.0.0.2'],
  ['a header', `ip\n${LIST}`],
  ['a header of two words', `"IP Address"\n${LIST}`],
  ['a header in another language', `Gerät;Nummer\npi;10.0.0.1\ntv;10.0.0.2`],
  [
    'a title, and a gateway column',
    'Office hosts,,\n,,\nName,IP,Gateway\n"Pi, old",10.0.0.1,10.0.0.254\nspare,,\nTV,10.0.0.2,10.0.0.254\n',
  ],
  ["Excel's sep line", 'sep=;\nName;IP\npi;10.0.0.1\ntv;10.0.0.2'],
  ['columns without a header', '10.0.0.1\tliving room\n10.0.0.2\tkitchen'],
])('reads a file with %s', (_, content) => expect(read(content)).toEqual(['10.0.0.1', '10.0.0.2']));

test('reads names and ranges', () => {
  expect(read('pi\nip-10.lan\n10.0.0.1 - 10.0.0.9\nfd00::1')).toEqual([
    'pi',
    'ip-10.lan',
    '10.0.0.1-10.0.0.9',
    'fd00::1',
  ]);
  for (const name of ['server', 'ip-camera', 'dns', 'host'])
    expect(read(`pi.lan\n${name}\n10.0.0.1`)).toEqual(['pi.lan', name, '10.0.0.1']);
  expect(read('ip-camera\nserver')).toEqual(['ip-camera', 'server']);
  expect(read('Hostname,Room\npi,attic')).toEqual(['pi']);
});

test.each([
  ['10.0.0.1\n\n# x\n10.0.0.256\n', 'hosts.txt, line 4: "10.0.0.256"'],
  ['10.0.0.256\n10.0.0.1', 'line 1'],
  ['10.0.2\n10.0.0.1', 'line 1'],
  ['name,ip\npi,10.0.0.1\ntv,10.0.1', 'line 3'],
  ['# nothing\n', 'lists no targets'],
])('names the fault in %j', (content, message) => expect(() => read(content)).toThrow(message));
