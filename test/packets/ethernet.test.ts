import { expect, test } from 'vitest';
import { decodeEthernet, encodeEthernet, vlanOf } from '../../src/packets/ethernet.js';
import { hex } from '../bytes.js';
import { ARP, FRAMES } from './samples.js';

const tag = (protocol, id, priority = 0, dropEligible = false) => ({ protocol, id, priority, dropEligible });

test.each([
  ['plain', [], false],
  ['vlan', [tag(0x8100, 10, 5, true)], false],
  ['qinq', [tag(0x88a8, 200), tag(0x8100, 10)], false],
  ['snap', [], true],
])('a %s frame, both ways', (name, vlans, snap) => {
  const frame = {
    destination: 0xffffffffffff,
    source: 0x02000000010a,
    vlans,
    snap,
    etherType: 0x0806,
    payload: hex(ARP),
  };
  expect(decodeEthernet(FRAMES[name])).toEqual(frame);
  const padded = new Uint8Array(60 + 4 * vlans.length);
  padded.set(FRAMES[name]);
  expect(encodeEthernet(frame)).toEqual(padded);
});

test('a tag with ID 0 names no VLAN', () => {
  expect([[], [tag(0x8100, 0, 5)], [tag(0x88a8, 200), tag(0x8100, 10)]].map(vlanOf)).toEqual([null, null, 10]);
});
