import { expect, test } from 'vitest';
import { encodeDatagram } from '../../src/packets/fragments.js';
import { decodeIcmp, encodeEcho, encodeIcmp } from '../../src/packets/icmp.js';
import { decodeIcmpError } from '../../src/packets/icmp-error.js';

function decoded(family, type, code, rest = 0) {
  const endpoints = family === 4 ? { source: 1, destination: 2 } : { source: 1n, destination: 2n };
  const echo = encodeEcho({ reply: false, id: 7, seq: 9, payload: new Uint8Array(56) }, endpoints);
  const packet = encodeDatagram({ ...endpoints, protocol: family === 4 ? 1 : 58, payload: echo });
  // RFC 792 promises only the header and eight more bytes.
  const payload = packet.subarray(0, -56);
  return decodeIcmpError(decodeIcmp(encodeIcmp({ type, code, rest, payload }, endpoints), endpoints));
}

test.each([
  [4, 3, 1, 0, 'unreachable', null],
  [4, 3, 13, 0, 'prohibited', null],
  [4, 3, 4, 1400, 'fragmentation-needed', 1400],
  [4, 3, 4, 0, 'fragmentation-needed', null],
  [4, 11, 0, 0, 'ttl-expired', null],
  [4, 11, 1, 0, 'reassembly-timeout', null],
  [4, 12, 0, 0, 'parameter-problem', null],
  [6, 1, 3, 0, 'unreachable', null],
  [6, 1, 1, 0, 'prohibited', null],
  [6, 2, 0, 70_000, 'fragmentation-needed', 70_000],
  [6, 3, 0, 0, 'ttl-expired', null],
])('IPv%d type %d code %d', (family, type, code, rest, reason, mtu) => {
  expect(decoded(family, type, code, rest)).toMatchObject({
    reason,
    mtu,
    quoted: { truncated: true },
    quotedEcho: { id: 7, seq: 9 },
  });
});

test('a redirect is no error', () => expect(decoded(4, 5, 1)).toBeNull());
