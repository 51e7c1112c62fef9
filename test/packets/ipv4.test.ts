import { expect, test } from 'vitest';
import { decodeIpv4, encodeIpv4 } from '../../src/packets/ipv4.js';
import { hex } from '../bytes.js';

const BYTES = hex('46b8 001c beef 2002 0111 3121 0a000001 0a000002 94040000 01020304');
const PACKET = {
  version: 4,
  typeOfService: 0xb8,
  id: 0xbeef,
  dontFragment: false,
  moreFragments: true,
  fragmentOffset: 16,
  ttl: 1,
  protocol: 17,
  source: 0x0a000001,
  destination: 0x0a000002,
  options: hex('94040000'),
  payload: hex('01020304'),
  checksumOk: true,
  truncated: false,
};

test('a fragment with an option, both ways', () => {
  expect(decodeIpv4(BYTES)).toEqual(PACKET);
  expect(encodeIpv4(PACKET)).toEqual(BYTES);
});

test("leaves the frame's padding out, and marks a short payload", () => {
  expect(decodeIpv4(Uint8Array.of(...BYTES, 0, 0)).payload).toEqual(PACKET.payload);
  expect(decodeIpv4(BYTES.subarray(0, -1))).toMatchObject({ truncated: true, payload: hex('010203') });
});

test('refuses what the format cannot hold', () => {
  expect(() => encodeIpv4({ ...PACKET, options: new Uint8Array(44) })).toThrow(RangeError);
  expect(() => encodeIpv4({ ...PACKET, payload: new Uint8Array(65_520) })).toThrow(RangeError);
});
