import { expect, test } from 'vitest';
import { createClient } from '../../../src/index.js';
import { encodeDatagram } from '../../../src/packets/fragments.js';
import { collect } from '../../collect.js';
import { A, arpFrame, hex, pcap } from '../samples.js';

const { replay, replayFrames } = createClient();
const ARP = arpFrame('10.0.0.1', A).subarray(14, 42);
const IP = {
  4: encodeDatagram({ source: 1, destination: 2, protocol: 17, payload: hex('00') }),
  6: encodeDatagram({ source: 1n, destination: 2n, protocol: 17, payload: hex('00') }),
};
const MACS = 'ffffffffffff 02000000000a';

test.each([
  ['Ethernet', 1, `${MACS} 0806`, null],
  ['a priority tag', 1, `${MACS} 8100 e000 0806`, null],
  ['a VLAN', 1, `${MACS} 8100 000a 0806`, 10],
  ['QinQ', 1, `${MACS} 88a8 00c8 8100 07d1 0806`, 2001],
  ['LLC/SNAP', 1, `${MACS} 0024 aaaa03 000000 0806`, null],
  ['cooked v1', 113, '0001 0001 0006 02000000000a0000 0806', null],
  ['cooked v1 with a VLAN', 113, '0001 0001 0006 02000000000a0000 8100 000a 0806', 10],
  ['cooked v1 with LLC/SNAP', 113, '0001 0001 0006 02000000000a0000 0004 aaaa03 000000 0806', null],
  ['cooked v2', 276, '0806 0000 00000002 0001 01 06 02000000000a0000', null],
  ['cooked v2 with a VLAN', 276, '8100 0000 00000002 0001 01 06 02000000000a0000 000a 0806', 10],
])('ARP in %s is learned with or without a trailer, and never when cut', async (_, linkType, header, vlan) => {
  const frame = Buffer.concat([hex(header), ARP]);
  const cuts = Array.from(frame, (_, length) => frame.subarray(0, length));
  const trailed = Buffer.concat([frame, Buffer.alloc(18), hex('deadbeef')]);
  const warnings = [];
  const rows = await collect(
    replay(pcap([...cuts, frame, trailed], { linkType }), { onWarning: (each) => warnings.push(each) }),
  );
  expect(rows).toMatchObject([{ ip: '10.0.0.1', mac: A, vlan, count: 2, frameSource: null }]);
  expect(warnings).toMatchObject([{ type: 'malformed', count: ARP.length }]);
});

test.each([
  [101, '', 4],
  [101, '', 6],
  [12, '', 4],
  [228, '', 4],
  [229, '', 6],
  [0, '02000000', 4],
  [0, '0000001e', 6],
  [0, '1c000000', 6],
  [108, '00000018', 6],
  [9, 'ff030021', 4],
  [9, '57', 6],
])('link type %i with the header "%s" carries IPv%i', async (linkType, header, version) => {
  const frames = await collect(replayFrames(pcap([Buffer.concat([hex(header), IP[version]])], { linkType })));
  expect(frames).toMatchObject([{ ethernet: null, ip: { version, protocol: 17 }, fault: null }]);
});
