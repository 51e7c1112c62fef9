// What happens in an ordinary home, with kernel peers.
import { rmSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { expect, test } from 'vitest';
import {
  change,
  ersatz,
  PI,
  PRINTER,
  ROUTER,
  SELF,
  secondInterface,
  sh,
  start,
  startErsatz,
  waitFor,
} from '../../lab/index.js';
import { openStore } from '../inventory/scratch.js';
import { pull, QUICK, SPARE, startMonitor, takeAddress, tempInventory } from './rig.js';

const PATIENT = '--json -v --sweep 2 --away-after 3 --names hosts';
const listed = async (inventory) => (await ersatz(`devices -N --json --inventory ${inventory}`)).json;
const scrape = async (port) => (await fetch(`http://127.0.0.1:${port}/metrics`)).text();

async function expectOneNetwork(inventory, devices = 4) {
  const networks = (await listed(inventory)).map(({ network }) => network);
  expect(networks).toEqual(Array(devices).fill('192.168.1.0/24'));
}

test('after a power cut it starts before the rest, and reports nothing', async () => {
  const inventory = tempInventory();
  await ersatz(`devices --names hosts --inventory ${inventory}`);
  const plugs = ['pi', 'router', 'printer', 'spare'].map(pull);
  const { output, child, finished } = startErsatz(`monitor ${PATIENT} --metrics 9470 --inventory ${inventory}`);
  await waitFor(() => output.stderr.includes('No device answers'));
  const deaf = await scrape(9470);
  expect(deaf).toContain('ersatz_listening{interface="eth0"} 0');
  expect(deaf).not.toMatch(/^ersatz_devices\b/m);
  for (const plugIn of plugs) {
    plugIn();
    await sleep(1000);
  }
  await waitFor(async () => (await scrape(9470)).includes('ersatz_listening{interface="eth0"} 1'));
  await sleep(9000);
  child.kill('SIGTERM');
  expect(await finished).toMatchObject({ code: 0, stdout: '', stderr: expect.not.stringContaining('baseline') });
  await expectOneNetwork(inventory);
}, 60_000);

test('a port that forwards some seconds after its carrier is no event', async () => {
  const inventory = tempInventory();
  const monitor = await startMonitor(`${PATIENT} --inventory ${inventory}`);
  const plugIn = pull('self');
  await waitFor(() => monitor.output.stderr.includes('nobody is taken'));
  // The bridge stops and starts the port as spanning tree does.
  plugIn();
  change('bridge -n switch link set dev self state listening', 'bridge -n switch link set dev self state forwarding');
  await waitFor(() => monitor.output.stderr.includes('No device answers'));
  sh('bridge -n switch link set dev self state forwarding');
  await waitFor(() => monitor.output.stderr.match(/Monitoring/g).length === 2);
  await sleep(3000);
  expect(await monitor.stop()).toEqual([]);
  await expectOneNetwork(inventory);
}, 60_000);

test('a new router is one newcomer, on the same network', async () => {
  const inventory = tempInventory();
  const monitor = await startMonitor(`${QUICK} --sweep 1 --inventory ${inventory}`);
  const setMac = (mac) => `ip -n router link set eth0 address ${mac}`;
  change(setMac('02:00:00:00:02:fe'), setMac(ROUTER.mac));
  await monitor.until('joined');
  await monitor.until('left');
  await monitor.stop();
  expect(
    monitor
      .events()
      .map(({ type, mac }) => [type, mac])
      .sort(),
  ).toEqual([
    ['joined', '02:00:00:00:02:fe'],
    ['left', ROUTER.mac],
  ]);
  await expectOneNetwork(inventory, 5);
}, 60_000);

test.each([
  ['has an address of its own, and the host ignores echoes', 'ip -n pi addr add 192.168.1.21/24 dev eth1', 1],
  ['has no address', '', 0],
])("a host's second card that %s is no conflict", async (_, configure, ignoresEchoes) => {
  const echoes = (value) => `ip netns exec pi sysctl -q net.ipv4.icmp_echo_ignore_all=${value}`;
  change(
    `ip -n switch link add pi2 up master br0 type veth peer name eth1 netns pi address b8:27:eb:00:00:15
     ip netns exec pi sysctl -q net.ipv4.conf.{all,eth1}.rp_filter=0; ${echoes(ignoresEchoes)}
     ip -n pi link set eth1 up; ip -n pi link show eth1; ip -n switch link show pi2; ${configure}`,
    `ip -n switch link del pi2; ${echoes(0)}`,
  );
  const monitor = await startMonitor(`${PATIENT} --inventory none`);
  expect(monitor.output.stderr).toContain('5 devices');
  await sleep(2000);
  takeAddress(PRINTER.ip);
  await monitor.until('conflict');
  expect(await monitor.stop()).toEqual([`conflict ${PRINTER.ip}`]);
});

test.each([
  ['announces it later', false],
  ['had it before the start', true],
])('a machine on our own address that %s is a conflict', async (_, before) => {
  if (before) change(`ip -n spare addr add ${SELF.ip}/24 dev eth0`, 'ip -n spare -4 addr flush dev eth0');
  const monitor = await startMonitor(`${QUICK} --inventory none`);
  if (!before) takeAddress(SELF.ip);
  await monitor.until('conflict');
  await sleep(2000);
  expect(await monitor.stop()).toEqual([`conflict ${SELF.ip}`]);
  expect(monitor.events()).toMatchObject([{ mac: SPARE, conflictsWith: SELF.mac }]);
});

test("this machine's own second card is no device and no conflict", async () => {
  change(
    `ip -n switch link add self2 up master br0 type veth peer name eth1 netns self
     sysctl -q net.ipv4.conf.{all,eth1}.rp_filter=0; ip addr add 192.168.1.11/24 dev eth1 noprefixroute
     ip link set eth1 up; ip link show eth1; ip -n switch link show self2`,
    'ip -n switch link del self2',
  );
  const inventory = tempInventory();
  const monitor = await startMonitor(`${QUICK} -I eth0 -I eth1 --inventory ${inventory}`);
  await waitFor(() => monitor.output.stderr.match(/Monitoring/g).length === 2);
  await ersatz(`devices --names hosts --inventory ${inventory}`);
  expect(await monitor.stop()).toEqual([]);
  await expectOneNetwork(inventory);
});

test('a lease that replaces a self-assigned address ends the scan of 169.254/16', async () => {
  const lease = `ip addr replace ${SELF.ip}/24 dev eth0; ip addr flush dev eth0 to 169.254/16; ip route replace default via ${ROUTER.ip}`;
  change('ip -4 addr flush dev eth0; ip addr add 169.254.3.3/16 dev eth0 scope link', lease);
  const dump = start(['tcpdump', '-c1', '-ni', 'eth0', 'arp dst net 169.254.1.0/24']);
  const { output } = startErsatz(`monitor ${QUICK} --inventory none`);
  await dump.finished;
  sh(lease);
  await waitFor(() => output.stderr.includes('Monitoring 192.168.1.0/24 on eth0: 4 devices'));
});

test('a device with a link-local address that ignores ours has joined, and stays', async () => {
  const ipv6 = (off) =>
    `ip netns exec spare sysctl -q net.ipv6.conf.eth0.disable_ipv6=${off} net.ipv4.conf.eth0.rp_filter=${2 * off}`;
  change(ipv6(1), `${ipv6(0)}; ip -n spare -4 addr flush dev eth0`);
  const monitor = await startMonitor(`${QUICK} --inventory none`);
  sh('ip -n spare addr add 169.254.7.7/16 dev eth0; ip netns exec spare arping -qU -c1 -I eth0 169.254.7.7');
  await monitor.until('joined');
  await sleep(3000);
  expect(await monitor.stop()).toEqual(['joined 169.254.7.7']);
});

test('a renamed device follows in the inventory, and a forgotten one joins', async () => {
  const inventory = tempInventory();
  const monitor = await startMonitor(`${QUICK} --sweep 1 --inventory ${inventory}`);
  sh(`echo '${PRINTER.ip} printer.lab' >>/etc/hosts`);
  await waitFor(async () => (await listed(inventory)).some(({ name }) => name === 'printer.lab'));
  await ersatz(`devices forget ${PI.mac} --inventory ${inventory}`);
  await monitor.until('joined');
  expect(await monitor.stop()).toEqual([`joined ${PI.ip}`]);
});

test('while another program holds the lock, events and metrics go on, and the writes wait', async () => {
  const inventory = tempInventory();
  const monitor = await startMonitor(`${QUICK} --sweep 1 --metrics 9471 --inventory ${inventory}`);
  const other = openStore(inventory);
  other.database.exec('BEGIN IMMEDIATE');
  pull('printer');
  await monitor.until('left');
  expect(await scrape(9471)).toContain('ersatz_devices{status="away"} 1');
  await waitFor(() => monitor.output.stderr.includes('locked; it will be tried again'));
  other.database.exec('COMMIT');
  await waitFor(() => other.database.value('SELECT count(*) FROM events') === 1);
  expect(await monitor.stop()).toEqual([`left ${PRINTER.ip}`]);
});

test('a disk that never finishes a write holds up no event', async () => {
  const inventory = tempInventory();
  await ersatz(`devices --names hosts --inventory ${inventory}`);
  const monitor = await startMonitor(`${QUICK} --inventory ${inventory}`);
  const { output } = start([
    'strace',
    '-fo/dev/null',
    '-efsync',
    '-einject=fsync:delay_enter=100s',
    `-p${monitor.child.pid}`,
  ]);
  await waitFor(() => output.stderr.includes('attached'));
  for (const [n, host] of ['printer', 'pi'].entries()) {
    pull(host);
    await waitFor(() => monitor.events().length === n + 1);
  }
  expect(monitor.events()).toMatchObject([{ ip: PRINTER.ip }, { ip: PI.ip }]);
}, 60_000);

test('it notices that the inventory is deleted, and makes it again', async () => {
  const inventory = tempInventory();
  const monitor = await startMonitor(`${QUICK} --inventory ${inventory}`);
  for (const times of [1, 2]) {
    rmSync(inventory);
    await waitFor(() => monitor.output.stderr.match(/deleted or replaced.*\nMonitoring.*baseline/g)?.length === times);
    await expectOneNetwork(inventory);
  }
  expect(await monitor.stop()).toEqual([]);
});

test('a backup that is copied over the inventory just after a write is noticed by each monitor', async () => {
  const inventory = tempInventory();
  await ersatz(`devices label ${PI.mac} Before --inventory ${inventory}`);
  await ersatz(`devices --names hosts --inventory ${inventory}`);
  // The backup is the larger file, which a connection that stayed open would take for damaged.
  sh(`cp ${inventory} ${inventory}.old`);
  const monitors = await Promise.all([1, 2].map(() => startMonitor(`${QUICK} --inventory ${inventory}`)));
  const input = Array.from({ length: 2000 }, (_, n) => `0200000${10000 + n} host-${n}\n`).join('');
  await ersatz(`devices import - --inventory ${inventory}.old`, { input });
  await ersatz(`devices label ${PI.mac} After --inventory ${inventory}`);
  sh(`cp ${inventory}.old ${inventory}`);
  expect(await listed(inventory)).toHaveLength(2004);
  for (const { output } of monitors) await waitFor(() => /deleted or replaced.*\nMonitoring/.test(output.stderr));
  pull('pi');
  for (const monitor of monitors) {
    await monitor.until('left');
    await monitor.stop();
    expect(monitor.events()).toMatchObject([{ type: 'left', label: 'Before' }]);
  }
  expect(openStore(inventory).database.value('PRAGMA integrity_check')).toBe('ok');
}, 60_000);

test('one process watches two links, and two monitors of one link store an event once', async () => {
  const inventory = tempInventory();
  const peer = secondInterface();
  sh(
    'ip -n spare link add mv0 up link eth1 address 02:00:00:00:79:03 type macvlan; ip -n spare addr add 10.79.0.3/32 dev mv0',
  );
  sh('ip netns exec spare sysctl -q net.ipv4.conf.{eth1,mv0}.arp_ignore=1');
  const both = await startMonitor(`${QUICK} -I eth0 -I eth1 --inventory ${inventory}`);
  await waitFor(() => both.output.stderr.match(/Monitoring/g).length === 2);
  const one = await startMonitor(`${QUICK} -I eth0 --inventory ${inventory}`);
  pull('printer');
  sh('ip -n spare link del mv0');
  await waitFor(() => both.events().length === 2 && one.events().length === 1);
  expect([(await both.stop()).sort(), await one.stop()]).toEqual([
    ['left 10.79.0.3', `left ${PRINTER.ip}`],
    [`left ${PRINTER.ip}`],
  ]);
  const history = (await ersatz(`devices history --json --inventory ${inventory}`)).json;
  expect(history.filter(({ type }) => type === 'left')).toHaveLength(2);
  expect((await listed(inventory)).find(({ mac }) => mac === peer.mac)).toMatchObject({ network: '10.79.0.0/24' });
}, 60_000);
