import { expect, test } from 'vitest';
import { decodeArp, encodeArp } from '../../src/packets/arp.js';
import { anyIpv4, anyMac, fc, hex } from '../bytes.js';
import { ARP } from './samples.js';

test('a request, both ways', () => {
  const arp = {
    hardwareType: 1,
    operation: 1,
    senderMac: 0x02000000010a,
    senderIp: 0xc0a8010a,
    targetMac: 0,
    targetIp: 0xc0a801fe,
  };
  expect(decodeArp(hex(ARP))).toEqual(arp);
  expect(encodeArp(arp)).toEqual(hex(ARP));
});

test('keeps numbers that it does not know', () => {
  const number = fc.nat(0xffff);
  const arp = fc.record({
    hardwareType: number,
    operation: number,
    senderMac: anyMac,
    senderIp: anyIpv4,
    targetMac: anyMac,
    targetIp: anyIpv4,
  });
  fc.assert(fc.property(arp, (each) => void expect(decodeArp(encodeArp(each))).toEqual(each)));
});

test.each(['0800 04 04', '0800 06 10', '809b 06 04'])('refuses other address kinds: %s', (kinds) => {
  expect(decodeArp(hex(ARP.replace('0800 06 04', kinds)))).toBeNull();
});
