import { expect, test } from 'vitest';
import { checksum } from '../../src/packets/checksum.js';
import { hex } from '../bytes.js';

test('matches the worked example of RFC 1071 section 3', () => {
  expect(checksum(hex('0001 f203 f4f5 f6f7'))).toBe(0xffff - 0xddf2);
});

test('pads an odd length with a zero', () => {
  expect(checksum(hex('0001 f2'))).toBe(checksum(hex('0001 f200')));
});

test('carries correctly over the longest packet', () => {
  expect(checksum(new Uint8Array(65_534).fill(0xff))).toBe(0);
});
