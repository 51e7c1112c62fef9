import { execFileSync } from 'node:child_process';
import { once } from 'node:events';
import { chmodSync, existsSync, readFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { setTimeout as sleep } from 'node:timers/promises';
import { expect, onTestFinished, test } from 'vitest';
import contract from '../../contract.json';
import {
  capture,
  change,
  ersatz,
  flushNeighbors,
  openDescriptors,
  PI,
  PRINTER,
  ROOT,
  SELF,
  sh,
  start,
  tempFolder,
  testClient,
  UNPRIVILEGED,
  waitFor,
} from '../../lab/index.js';
import { objectsIn, pull, QUICK, SPARE, startMonitor, takeAddress, tempInventory } from '../../tools/monitor/rig.js';

test('a kernel peer joins, moves, leaves and returns across a restart, with one event each and its label', async () => {
  const inventory = tempInventory();
  const plugIn = pull('spare');
  const first = await startMonitor(`${QUICK} --inventory ${inventory}`);
  expect(first.output.stderr).toBe('Monitoring 192.168.1.0/24 on eth0: 3 devices, taken as the baseline\n');
  plugIn();
  takeAddress('192.168.1.45');
  await first.until('joined');
  expect((await ersatz(`devices label ${SPARE} Anna --inventory ${inventory}`)).code).toBe(0);
  takeAddress('192.168.1.46');
  await first.until('moved');
  pull('spare');
  await first.until('left');
  expect(await first.stop()).toEqual(['joined 192.168.1.45', 'moved 192.168.1.46', 'left 192.168.1.46']);
  expect(first.events()).toMatchObject([
    { mac: SPARE, status: 'new', label: null, interface: 'eth0' },
    { mac: SPARE, status: 'present', label: 'Anna', previousIp: '192.168.1.45' },
    { mac: SPARE, status: 'away', label: 'Anna' },
  ]);
  for (const event of first.events()) expect(Object.keys(event).sort().join(' ')).toBe(contract.monitorEvent);

  const second = await startMonitor(`${QUICK} --inventory ${inventory} --sweep 1`);
  plugIn();
  await second.until('returned');
  expect(await second.stop()).toEqual(['returned 192.168.1.46']);
  expect(second.events()[0]).toMatchObject({
    label: 'Anna',
    firstSeen: expect.stringContaining(first.events()[0].firstSeen.slice(0, 19)),
  });
  const history = (await ersatz(`devices history ${SPARE} --json --inventory ${inventory}`)).json;
  expect(history.map(({ type }) => type).filter((type) => type !== 'address')).toEqual([
    'joined',
    'moved',
    'left',
    'returned',
  ]);
  const stored = (await ersatz(`devices -N --json --inventory ${inventory}`)).json;
  expect(stored.find(({ mac }) => mac === PI.mac)).toMatchObject({ name: 'pi.lab', status: 'present' });
}, 60_000);

test('as in the systemd unit, a user with only CAP_NET_RAW sees all; hooks and metrics get the events', async () => {
  const folder = tempFolder();
  chmodSync(folder, 0o777);
  const posted = [];
  const server = createServer(async (request, response) => {
    posted.push(JSON.parse(Buffer.concat(await request.toArray()).toString()));
    response.end();
  }).listen(0, '127.0.0.1');
  onTestFinished(() => void server.close());
  await once(server, 'listening');
  // In a user namespace there is no other user to become.
  const canSwitch = readFileSync('/proc/self/uid_map', 'utf8').includes('4294967295');
  const user = canSwitch ? ['--reuid=65534', '--regid=65534', '--clear-groups'] : [];
  const caps = ['--bounding-set', '--inh-caps', '--ambient-caps'].map((set) => `${set}=-all,+net_raw`);
  // The clone may be in a folder that only its owner can enter.
  sh(
    `mkdir -p /run/app; mountpoint -q /run/app || mount --bind ${ROOT} /run/app; install -m755 ${process.execPath} /run/node`,
  );
  const { child, output, finished } = start([
    ...['setpriv', ...user, ...caps, '--no-new-privs', '/run/node', '/run/app/dist/cjs/cli.cjs', 'monitor'],
    ...`${QUICK} --inventory ${folder}/inventory.db --ignore ${PRINTER.ip} --metrics 9464`.split(' '),
    ...['--exec', `cat >>${folder}/events`, '--webhook', `http://127.0.0.1:${server.address().port}/`],
  ]);
  await waitFor(() => output.stderr.includes('\n'));
  const status = readFileSync(`/proc/${child.pid}/status`, 'utf8');
  expect(status).toMatch(/^CapEff:\s+0+2000$/m);
  expect(status).toMatch(canSwitch ? /^Uid:\s+65534/m : /^Uid:\s+0/m);

  pull('printer');
  // No sweep is due, so only listening can find it, and only frames show a conflict.
  takeAddress(PI.ip);
  const page = async () => (await fetch('http://127.0.0.1:9464/metrics')).text();
  await waitFor(async () => posted.length > 0 && (await page()).includes('ersatz_devices{status="away"} 1'));
  const metrics = await page();
  child.kill('SIGTERM');
  const { code, stderr, json } = await finished;
  expect([code, stderr]).toEqual([0, 'Monitoring 192.168.1.0/24 on eth0: 4 devices, taken as the baseline\n']);
  expect(json).toMatchObject([{ type: 'conflict', ip: PI.ip }]);
  expect(objectsIn(readFileSync(`${folder}/events`, 'utf8'))).toEqual(json);
  expect(posted).toMatchObject([{ ...json[0], content: json[0].text, message: json[0].text }]);
  expect(metrics).toContain('ersatz_events_total{type="conflict"} 1');
  expect(metrics).toContain(`ersatz_device_present{mac="${PI.mac}",interface="eth0",name="pi.lab"} 1`);
});

test('without privilege it says what it cannot see, and a stale entry is no presence', async () => {
  flushNeighbors();
  change(
    'sysctl -q net.ipv{4,6}.neigh.eth0.{base_reachable_time_ms=500,delay_first_probe_time=1,retrans_time_ms=200}',
    'sysctl -q net.ipv{4,6}.neigh.eth0.{base_reachable_time_ms=30000,delay_first_probe_time=5,retrans_time_ms=1000}',
  );
  const monitor = await startMonitor(`${QUICK} --inventory none`, { prefix: UNPRIVILEGED });
  expect(monitor.output.stderr).toMatch(
    /^warning: .*newcomers are found only by sweeps, conflicts not at all.*\nMonitoring.*\n$/,
  );
  const brief = await ersatz('monitor -w 0.5 --inventory none', { prefix: UNPRIVILEGED });
  expect(brief.stderr.split('\n')[0]).toBe('warning: No privilege, so hosts may be missed; see -v');
  pull('printer');
  await monitor.until('left');
  expect(await monitor.stop()).toEqual([`left ${PRINTER.ip}`]);
}, 60_000);

test('a device that answers only UDP 5353 stays, and each way of asking is valid and goes to its MAC', async () => {
  const monitor = await startMonitor(`${QUICK} --inventory none`);
  const responder = start([
    'ip',
    'netns',
    'exec',
    'printer',
    process.execPath,
    '-e',
    "const s = dgram.createSocket('udp4', (m, f) => s.send(m, f.port, f.address)).bind(5353, () => console.log('ready'))",
  ]);
  await waitFor(() => responder.output.stdout);
  const dump = await capture(`ether src ${SELF.mac}`);
  // It ignores echoes anyway.
  const set = (arp, ipv6) =>
    `ip netns exec printer sysctl -q net.ipv4.conf.eth0.arp_ignore=${arp} net.ipv6.conf.eth0.disable_ipv6=${ipv6}`;
  change(
    `ip -n printer neigh replace ${SELF.ip} lladdr ${SELF.mac} dev eth0; ${set(8, 1)}`,
    `${set(0, 0)}; ip -n printer neigh flush nud all`,
  );
  pull('pi');
  await monitor.until('left');
  await sleep(1000);
  expect(await monitor.stop()).toEqual([`left ${PI.ip}`]);
  const file = await dump.stop();
  const good = 'icmp.checksum.status == 1 || icmpv6.checksum.status == 1 || udp.checksum.status == 1 || arp';
  const fields = [
    '-Y',
    `eth.dst == ${PI.mac} && (${good})`,
    '-T',
    'fields',
    '-e',
    'frame.protocols',
    '-e',
    'icmpv6.type',
  ];
  const kinds = execFileSync('tshark', ['-n', '-o', 'udp.check_checksum:TRUE', '-r', file, ...fields], {
    encoding: 'utf8',
    stdio: 'pipe',
  });
  expect(new Set(kinds.replaceAll('eth:ethertype:', '').trim().split(/\s*\n/))).toEqual(
    new Set(['arp', 'ip:icmp:data', 'ip:udp:mdns', 'ipv6:icmpv6:data\t128', 'ipv6:icmpv6\t135', 'ipv6:udp:mdns']),
  );
});

test('our own outage and one MAC on several VLANs are no events, and the library leaves nothing open', async () => {
  const before = openDescriptors();
  const client = testClient();
  const [warnings, readies] = [[], []];
  const monitor = client.monitor({
    awayAfterMs: 1000,
    nameSources: 'hosts',
    onWarning: ({ type }) => warnings.push(type),
    onReady: (network) => readies.push(network),
  });
  const leaving = monitor.next();
  await waitFor(() => readies.length === 1);
  const plugIn = pull('self');
  await sleep(1500);
  plugIn();
  await waitFor(() => readies.length === 2);
  const tagged = start([
    'ip',
    'netns',
    'exec',
    'pi',
    process.execPath,
    '--input-type=module',
    '-e',
    `
    import { openLink } from '${ROOT}/dist/esm/capture.mjs';
    import { encodeArp, encodeEthernet, parseIp, parseMac } from '${ROOT}/dist/esm/packets.mjs';
    const link = await openLink('eth0');
    for (let n = 0; n < 50; n++, await new Promise((resolve) => setTimeout(resolve, 10))) {
      // The other MAC is on the VLANs alone, and would be a newcomer if tags did not count.
      const mac = parseMac(n % 4 < 2 ? '${PI.mac}' : '02:00:00:00:0a:01');
      const id = 10 + (n % 2);
      const payload = encodeArp({ operation: 2, senderMac: mac, senderIp: parseIp('10.0.' + id + '.20'), targetMac: 0, targetIp: 0 });
      link.send([encodeEthernet({ destination: 2 ** 48 - 1, source: mac, vlans: [{ protocol: 0x8100, id }], etherType: 0x806, payload })]);
    }
    await link.close();`,
  ]);
  expect((await tagged.finished).code).toBe(0);
  pull('printer');
  expect((await leaving).value).toMatchObject({ type: 'left', mac: PRINTER.mac });
  expect(
    monitor
      .devices()
      .find(({ mac }) => mac === PI.mac)
      .addresses.filter((ip) => ip.includes('.')),
  ).toEqual([PI.ip]);
  expect([warnings, readies.map(({ baseline }) => baseline)]).toEqual([['link-down'], [true, false]]);
  await monitor.return();
  await client.close();
  await waitFor(() => openDescriptors() <= before);
});

test('a deadline that cuts the first scan short is told', async () => {
  const { code, stderr } = await ersatz(`monitor -w 0.2 --inventory ${tempInventory()}`);
  expect([code, stderr]).toEqual([0, expect.stringContaining('before the first scan')]);
});

test.each([
  ['--sweep 10ms', 'The time between sweeps must be from 1000 ms'],
  ['--away-after soon', '--away-after takes a duration'],
  ['--ignore printer', 'Cannot ignore "printer"'],
  ['--ignore 192.168.1.300', '192.168.1.300'],
  ['--only joined,gone', 'There is no type of event "gone"'],
  ['-I eth0 -I lo', 'no MAC'],
  ['-I lo', 'no MAC'],
  ['-N', 'network requests are forbidden'],
])('`monitor %s` is refused', async (args, cause) => {
  const inventory = tempInventory();
  const { code, stderr } = await ersatz(`monitor ${args} --inventory ${inventory}`);
  expect([code, existsSync(inventory)]).toEqual([2, false]);
  expect(stderr).toContain(cause);
});
