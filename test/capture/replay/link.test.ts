import { expect, onTestFinished, test, vi } from 'vitest';
import { openReplayLink, readCapture } from '../../../src/capture/index.js';
import { createClient } from '../../../src/index.js';
import { collect } from '../../collect.js';
import { fixture, onLink, pcap } from '../samples.js';

const PI = { ip: '192.168.1.20', mac: 'b8:27:eb:00:00:14' };
const ROUTER = { ip: '192.168.1.254', mac: '02:00:00:00:01:fe' };
/** For answers that will come, however loaded the machine is. */
const PATIENT = { timeoutMs: 20_000 };

function clientOf(source, host = {}) {
  const openLink = () => openReplayLink(typeof source === 'string' ? fixture(source) : source);
  const client = createClient({ network: { ...onLink(openLink), ...host } });
  onTestFinished(() => client.close());
  return client;
}

const ping = (client, target, options = {}) =>
  collect(client.ping(target, { count: 1, intervalMs: 1, ...PATIENT, ...options }));
const framesOf = async (name) => (await collect(readCapture(fixture(name)))).map(({ bytes }) => bytes);

test.each([
  ['arp.pcap', ROUTER.ip, {}, ROUTER.mac],
  ['ndp.pcap', 'fd00:1::20', {}, PI.mac],
  ['cooked-v1.pcap', PI.ip, {}, PI.mac],
  ['cooked-v2.pcap', 'fd00:1::20', {}, PI.mac],
  ['router.pcapng', ROUTER.ip, {}, ROUTER.mac],
  ['vlan.pcap', PI.ip, {}, PI.mac],
  ['vlan.pcap', PI.ip, { vlan: 10 }, '02:00:00:00:0a:14'],
])('the resolver finds in %s the MAC of %s %j', async (name, ip, options, mac) => {
  const client = clientOf(name);
  expect(await client.arp(ip, { ...PATIENT, ...options })).toMatchObject({ mac, method: 'wire' });
  expect(client.learned()).toMatchObject([{ ip, mac, vlan: options.vlan ?? null, count: 1 }]);
});

test('a host that was silent, or never asked, stays silent', async () => {
  const client = clientOf('arp.pcap');
  for (const ip of ['192.168.1.99', '192.168.1.77'])
    expect((await client.arp(ip, { timeoutMs: 30 })).reason).toBe('timeout');
  expect(client.learned()).toEqual([]);
});

test('requests take the recorded ones in turn, and keep their round trips', async () => {
  const [request, reply] = await framesOf('arp.pcap');
  const link = await openReplayLink(
    pcap([request, { bytes: request, seconds: 1 }, { bytes: reply, seconds: 1, fraction: 5000 }]),
  );
  const frame = vi.fn();
  link.receive({ frame, error: vi.fn() });
  const beforeMs = Number(process.hrtime.bigint()) / 1e6;
  link.send(Array(5).fill(request));
  await vi.waitUntil(() => frame.mock.calls.length > 1, { timeout: 10_000 });
  expect(frame.mock.calls.map(([, timeMs]) => timeMs >= beforeMs + 5)).toEqual([true, true]);
  await link.close();
  expect(() => link.send([request])).toThrow(/closed/);
});

test.each([
  ['ping.pcap', PI.ip, {}, { mac: PI.mac, ttl: 64, via: null }],
  ['ping.pcap', PI.ip, { size: 4000 }, { mac: PI.mac, bytes: 4008 }],
  ['routed-ping.pcap', '10.88.0.5', {}, { mac: null, ttl: 63, via: ROUTER }],
  ['ndp.pcap', 'fd00:1::20', { size: 3000 }, { mac: PI.mac, ttl: 64 }],
  ['cooked-v2.pcap', PI.ip, {}, { mac: PI.mac }],
])("the pinger gets replies from iputils' capture %s to %s %j", async (name, ip, options, reply) => {
  const client = clientOf(name, { mac: '02:00:00:00:00:99', addresses: ['192.168.1.99/24', 'fd00:1::99/64'] });
  const events = await ping(client, ip, { count: 5, ...options });
  expect(events).toMatchObject([
    ...Array(5).fill({ type: 'reply', ...reply }),
    { type: 'summary', sent: 5, received: 5 },
  ]);
  expect(client.learned()).toMatchObject([reply.via ?? { ip, mac: reply.mac }]);
});

test.each([
  ['icmp-errors.pcap', '10.99.0.1', {}, { reason: 'unreachable', from: ROUTER.ip }],
  ['icmp-errors.pcap', '10.88.0.5', { ttl: 1 }, { reason: 'ttl-expired' }],
  ['icmp-errors.pcap', '10.88.0.5', { size: 1450, dontFragment: true }, { reason: 'fragmentation-needed', mtu: 1400 }],
  ['ndp.pcap', 'fd00:88::5', { ttl: 1 }, { reason: 'ttl-expired', from: 'fd00:1::fe' }],
])('the pinger gets the error in %s for %s %j', async (name, ip, options, error) => {
  const client = clientOf(name, { gateway: error.from ?? ROUTER.ip });
  expect(await ping(client, ip, options)).toMatchObject([
    { type: 'error', seq: 1, ...error },
    { received: 0, mac: null },
  ]);
});

test('a host that answered only ARP is present, with no reply', async () => {
  const events = await ping(clientOf('ping.pcap'), '192.168.1.30', { timeoutMs: 1000 });
  expect(events.at(-1)).toMatchObject({ received: 0, present: true, mac: '02:00:00:00:01:1e' });
});

test('a scan finds both holders of an address, and a probe finds it taken', async () => {
  const client = clientOf('conflict.pcap');
  await collect(client.scan('192.168.1.16/29', { timeoutMs: 1000 }));
  expect(
    client
      .learned()
      .map(({ ip, mac, conflict }) => [ip, mac, conflict])
      .sort(),
  ).toEqual([
    [PI.ip, '02:00:00:00:01:63', true],
    [PI.ip, PI.mac, true],
  ]);
  expect((await clientOf('ndp.pcap').probe('fd00:1::20', PATIENT)).mac).toBe(PI.mac);
});
