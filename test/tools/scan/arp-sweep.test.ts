import { expect, test } from 'vitest';
import { arpSweep } from '../../../src/tools/scan/arp-sweep.js';
import { Pacer } from '../../../src/wire/pacer.js';
import { arpFrame, fakeWire, NEVER, PEER, US } from '../../wire/fake.js';

async function sweep({ wire, clock }, size, { rate = 1000, retries = 2 } = {}) {
  const found = [];
  const job = { vlan: null, segments: [{ first: PEER.ip, last: PEER.ip + size - 1, source: US.ip }] };
  const context = {
    patience: { timeoutMs: 900, retries },
    pacer: new Pacer(rate, clock),
    clock,
    signal: NEVER,
    found: (_, each) => found.push(each),
    sent() {},
    ready() {},
  };
  await clock.run(arpSweep(wire, job, context));
  return found;
}

test('paces its frames, and asks only silent hosts again', async () => {
  const fake = fakeWire(
    ({ arp }, deliver) => arp.targetIp % 2 === 0 && deliver(arpFrame({ ...PEER, ip: arp.targetIp })),
  );
  expect(await sweep(fake, 200)).toHaveLength(100);
  expect(fake.sent).toHaveLength(200 + 100 + 100);
  expect(fake.sent.slice(200).filter(({ arp }) => arp.targetIp % 2 === 0)).toEqual([]);
  expect(fake.sent.slice(0, 200).map(({ timeMs }) => timeMs)).toEqual(Array.from({ length: 200 }, (_, at) => at));
});

test('backs off and resends when the OS has no room, so that no host is missed', async () => {
  let calls = 0;
  const accept = (count) => (++calls % 3 === 0 ? Math.min(count, 37) : 0);
  const fake = fakeWire(({ arp }, deliver) => deliver(arpFrame({ ...PEER, ip: arp.targetIp })), accept);
  const found = await sweep(fake, 1000, { rate: 0, retries: 0 });
  expect([new Set(found.map(({ ip }) => ip)).size, fake.sent.length]).toEqual([1000, 1000]);
});

test('reports each holder once, and nobody who was not asked', async () => {
  const rival = { ...PEER, mac: PEER.mac + 1 };
  const fake = fakeWire((_, deliver) => {
    for (const host of [PEER, PEER, { ...PEER, ip: PEER.ip + 9 }]) deliver(arpFrame(host));
    for (const host of [rival, rival]) deliver(arpFrame(host), 150);
  });
  expect(await sweep(fake, 1)).toMatchObject([
    { mac: PEER.mac, firstMac: null },
    { mac: rival.mac, firstMac: PEER.mac },
  ]);
});
