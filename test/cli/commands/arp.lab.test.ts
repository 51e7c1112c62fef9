import { expect, test } from 'vitest';
import { capture, ersatz, ROUTER, scriptedPeer, tshark } from '../../lab/index.js';

test('smoke', async () => {
  await scriptedPeer([{ ip: '192.168.1.70', mac: '02:00:00:00:00:70', delayMs: 700 }]);
  const c = await capture('arp');
  const r = await ersatz(`arp ${ROUTER.ip} 192.168.1.70 --json`);
  expect(r.json.map((x) => x.mac)).toEqual([ROUTER.mac, '02:00:00:00:00:70']);
  expect(tshark(await c.stop(), 'arp', 'arp.opcode').length).toBeGreaterThan(2);
});
