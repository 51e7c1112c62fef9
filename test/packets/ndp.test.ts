import { expect, test } from 'vitest';
import { decodeIcmp, encodeIcmp } from '../../src/packets/icmp.js';
import { parseIp } from '../../src/packets/ip.js';
import { decodeNdp, encodeNdp, multicastMac, solicitedNode } from '../../src/packets/ndp.js';
import { hex } from '../bytes.js';

const target = parseIp('fd00:1::20');
const packet = { source: parseIp('fd00:1::10'), destination: parseIp('ff02::1:ff00:20'), ttl: 255, id: null };
const TARGET = 'fd000001000000000000000000000020';
const OPTION = '0101 02000000010a';

test('a solicitation, both ways', () => {
  const bytes = hex(`8700 7c41 00000000 ${TARGET} ${OPTION}`);
  const ndp = { type: 135, target, mac: 0x02000000010a, router: false, solicited: false, override: false };
  expect(decodeNdp(decodeIcmp(bytes, packet), packet)).toEqual(ndp);
  expect(encodeNdp(ndp, packet)).toEqual(bytes);
  expect([solicitedNode(target), multicastMac(packet.destination)]).toEqual([packet.destination, 0x3333ff000020]);
});

function decode({ type = 135, code = 0, rest = 0, body = TARGET + OPTION, ...changes }) {
  const carrier = { ...packet, ...changes };
  return decodeNdp(decodeIcmp(encodeIcmp({ type, code, rest, payload: hex(body) }, carrier), carrier), carrier);
}

test.each([
  ['a hop limit under 255', { ttl: 254 }],
  ['a code', { code: 1 }],
  ['a fragment header', { id: 1 }],
  ['a short target', { body: TARGET.slice(2) }],
  ['a multicast target', { body: `ff02${TARGET.slice(4)}` }],
  ['an option of length 0', { body: `${TARGET} 0100 02000000010a` }],
  ['an option past the end', { body: `${TARGET} 0102 02000000010a` }],
  ['a MAC from the unspecified address', { source: 0n }],
  ['a probe that is not to the solicited-node group', { source: 0n, destination: target, body: TARGET }],
  ['a solicited advertisement to a group', { type: 136, rest: 0x40000000 }],
  ['a router advertisement from a global address', { type: 134, body: '00'.repeat(8) }],
])('refuses %s (RFC 4861)', (_, message) => expect(decode(message)).toBeNull());

test('skips options that it does not know', () => {
  expect(decode({ body: `${TARGET} 0e01 112233445566 ${OPTION}` }).mac).toBe(0x02000000010a);
});
