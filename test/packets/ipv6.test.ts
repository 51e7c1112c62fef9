import { expect, test } from 'vitest';
import { decodeIpv6, encodeIpv6 } from '../../src/packets/ipv6.js';
import { hex } from '../bytes.js';

const ADDRESSES = 'fd000000000000000000000000000001 fd000000000000000000000000000002';
const FIELDS = {
  source: (0xfd00n << 112n) | 1n,
  destination: (0xfd00n << 112n) | 2n,
  protocol: 17,
  payload: hex('0102'),
};

test('a fragment, both ways', () => {
  const bytes = hex(`6b812345 000a 2c 40 ${ADDRESSES} 1100 0019 deadbeef 0102`);
  const fragment = { id: 0xdeadbeef, moreFragments: true, fragmentOffset: 24 };
  const packet = {
    version: 6,
    trafficClass: 0xb8,
    flowLabel: 0x12345,
    ttl: 64,
    ...FIELDS,
    ...fragment,
    truncated: false,
  };
  expect(decodeIpv6(bytes)).toEqual(packet);
  expect(encodeIpv6(packet)).toEqual(bytes);
});

test('steps over extension headers, and refuses one that runs past the end', () => {
  expect(decodeIpv6(hex(`60000000 000a 00 01 ${ADDRESSES} 1100 05020000 0100 0102`))).toMatchObject({
    ...FIELDS,
    id: null,
  });
  expect(decodeIpv6(hex(`60000000 000a 00 01 ${ADDRESSES} 1101 05020000 0100 0102`))).toBeNull();
});
