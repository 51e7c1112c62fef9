import { expect, test } from 'vitest';
import { claimOf } from '../../src/packets/claim.js';
import { decodeFrame } from '../../src/packets/frame.js';
import { fc } from '../bytes.js';
import { ECHO_REPLY, FRAMES } from './samples.js';

test.each(Object.keys(FRAMES))('a %s ARP frame cut at any length is a fault, with the layers before it', (name) => {
  const whole = FRAMES[name];
  expect(claimOf(decodeFrame(whole))).toEqual({ ip: 0xc0a8010a, mac: 0x02000000010a, answer: false });
  for (let length = 0; length < whole.length; length++) {
    // A view, so that reading past its end would find the real bytes.
    const layers = decodeFrame(whole.subarray(0, length));
    expect(layers.arp).toBeNull();
    if (length >= whole.length - 28)
      expect(layers).toMatchObject({ fault: 'arp', ethernet: { source: 0x02000000010a } });
    else if (name !== 'snap') expect(layers.fault).toBe('ethernet');
  }
});

test('an echo reply with any one bit flipped is never a sound reply', () => {
  const sound = ({ ip, icmp, echo, fault }) => Boolean(!fault && ip?.checksumOk && icmp?.checksumOk && echo?.reply);
  expect(sound(decodeFrame(ECHO_REPLY))).toBe(true);
  for (let bit = 12 * 8; bit < ECHO_REPLY.length * 8; bit++) {
    const flipped = ECHO_REPLY.slice();
    flipped[bit >> 3] ^= 1 << (bit & 7);
    expect(sound(decodeFrame(flipped)), `bit ${bit}`).toBe(false);
  }
});

test("an ordinary packet's Ethernet source claims nothing", () => {
  expect(claimOf(decodeFrame(ECHO_REPLY))).toBeNull();
});

test('what lies beyond the frame never changes the result', () => {
  const start = fc.constantFrom(
    [8, 6],
    [8, 0, 0x45],
    [0x86, 0xdd, 0x60, 0, 0, 0, 0, 32, 58, 255],
    [0x81, 0],
    [0, 40, 0xaa, 0xaa, 3],
  );
  const property = fc.property(start, fc.uint8Array({ maxLength: 90, size: 'max' }), (header, body) => {
    const frame = [...Array(12).fill(2), ...header, ...body];
    const followedBy = (byte) =>
      decodeFrame(Uint8Array.of(...frame, ...Array(64).fill(byte)).subarray(0, frame.length));
    expect(followedBy(0)).toEqual(followedBy(0xff));
  });
  fc.assert(property, { numRuns: 1000 });
});
