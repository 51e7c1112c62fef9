import { expect, onTestFinished, test } from 'vitest';
import { collect } from '../../collect.js';
import {
  capture,
  change,
  PRINTER,
  ROUTER,
  scriptedPeer,
  secondInterface,
  testClient,
  tshark,
} from '../../lab/index.js';
import { startDaemon } from '../../lab/named-hosts.mjs';

const hostnames = async (targets, options) =>
  (await collect(testClient().scan(targets, { resolve: true, timeoutMs: 200, ...options }))).map(
    ({ hostname }) => hostname,
  );

test("DNS is not asked about a self-assigned address, and a resolver's `_gateway` is no name", async () => {
  const records = [`254.1.168.192.in-addr.arpa,_gateway`, '20.1.254.169.in-addr.arpa,elsewhere.lan'];
  const flags = [...records.map((each) => `--ptr-record=${each}`), `--host-record=known.lan,${PRINTER.ip}`];
  onTestFinished(await startDaemon(['router', 'dns', 'gateway.lan', ...flags]));
  const addresses = (verb) =>
    `ip addr ${verb} 169.254.1.10/16 dev eth0; ip -n pi addr ${verb} 169.254.1.20/16 dev eth0`;
  change(addresses('add'), addresses('del'));
  const names = await Promise.all(
    ['169.254.1.20', ROUTER.ip, PRINTER.ip].map((ip) => hostnames(ip, { nameSources: 'dns' })),
  );
  expect(names).toEqual([[null], [null], ['known.lan']]);
});

test('no search for a link without an address goes out by the default route', async () => {
  const { ip } = secondInterface();
  change(
    'ip addr del 10.79.0.1/24 dev eth1; ip route add 10.79.0.0/24 dev eth1; ip -n spare route add default dev eth1',
    'true',
  );
  const dump = await capture('udp');
  expect(await hostnames(ip, { nameSources: ['mdns', 'ssdp'] })).toEqual([null]);
  expect(tshark(await dump.stop(), 'udp', 'ip.dst')).toEqual([]);
});

test('a name that comes before the second holder of its address goes to neither', async () => {
  onTestFinished(await startDaemon(['printer', 'netbios', 'FRONTDESK']));
  const options = { nameSources: 'netbios', timeoutMs: 900 };
  expect(await hostnames(PRINTER.ip, options)).toEqual(['FRONTDESK']);
  await scriptedPeer([{ ip: PRINTER.ip, mac: '02:00:00:00:00:30', delayMs: 500 }]);
  expect(await hostnames(PRINTER.ip, options)).toEqual([null, null]);
});
