import { expect, test } from 'vitest';
import { findConflict } from '../../../src/tools/lookup/conflict.js';
import { DEFAULT_PATIENCE } from '../../../src/wire/resolve.js';
import { arpFrame, fakeWire, NEVER, PEER, US } from '../../wire/fake.js';

const OUR_OTHER_MAC = 0x020000000009;

test.each([
  ['a reply from the holder', arpFrame(PEER), PEER.mac],
  ['a request from the holder', arpFrame(PEER, { operation: 1 }), PEER.mac],
  ['another host probing for it', arpFrame({ ip: 0, mac: PEER.mac }, { operation: 1, targetIp: PEER.ip }), PEER.mac],
  ['another host resolving it', arpFrame({ ip: 7, mac: PEER.mac }, { operation: 1, targetIp: PEER.ip }), null],
  ["this machine's other interface", arpFrame({ ip: PEER.ip, mac: OUR_OTHER_MAC }), null],
])('RFC 5227 on %s', async (_, frame, mac) => {
  const { wire, clock, sent } = fakeWire((_, deliver) => deliver(frame));
  const subject = { target: PEER.ip, vlan: null, ownMacs: new Set([US.mac, OUR_OTHER_MAC]) };
  expect((await clock.run(findConflict(wire, subject, DEFAULT_PATIENCE, NEVER)))?.mac ?? null).toBe(mac);
  expect(sent[0].arp).toMatchObject({ senderIp: 0, targetMac: 0, targetIp: PEER.ip });
});
