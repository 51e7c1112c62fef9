import { expect, test } from 'vitest';
import { decodeEcho, decodeIcmp, encodeEcho } from '../../src/packets/icmp.js';
import { anyIpv6, fc, hex } from '../bytes.js';
import { ECHO_REPLY } from './samples.js';

const echo = { reply: true, id: 0x1234, seq: 1, payload: hex('61626364') };

test('an echo reply, both ways', () => {
  const endpoints = { source: 1, destination: 2 };
  const icmp = decodeIcmp(ECHO_REPLY.subarray(34), endpoints);
  expect([icmp.checksumOk, decodeEcho(icmp)]).toEqual([true, echo]);
  expect(encodeEcho(echo, endpoints)).toEqual(ECHO_REPLY.subarray(34));
});

test('the ICMPv6 checksum covers the addresses', () => {
  const property = fc.property(anyIpv6, anyIpv6, (source, destination) => {
    const bytes = encodeEcho(echo, { source, destination });
    expect(decodeIcmp(bytes, { source, destination })).toMatchObject({ type: 129, checksumOk: true });
    expect(decodeIcmp(bytes, { source: source ^ 1n, destination }).checksumOk).toBe(false);
  });
  fc.assert(property);
});
