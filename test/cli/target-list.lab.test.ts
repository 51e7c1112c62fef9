import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeEach, describe, expect, test } from 'vitest';
import { collect } from '../collect.js';
import {
  ABSENT,
  capture,
  change,
  DEAF,
  ersatz,
  FAR,
  flushNeighbors,
  PI,
  PRINTER,
  ROUTER,
  SELF,
  SENT_BY_SELF,
  SLEEPY,
  scriptedPeer,
  sh,
  start,
  tempFolder,
  testClient,
  tshark,
} from '../lab/index.js';

beforeEach(() => void flushNeighbors());

const COMMANDS = ['ping -c 1 -W 0.3', 'arp -W 0.3', 'arp --probe -W 0.3', 'scan -W 0.3'];
const asked = ({ json }) => [...new Set(json.map(({ ip }) => ip))].sort();

describe.each(COMMANDS)('`%s`', (command) => {
  test('takes a range, stdin and exclusions', async () => {
    const excluded = '192.168.1.21-29,192.168.1.253';
    const run = await ersatz(`${command} --json 192.168.1.20-30 - --exclude ${excluded}`, {
      input: '192.168.1.253-254\n',
    });
    expect(asked(run)).toEqual([PI.ip, ROUTER.ip, PRINTER.ip]);
  });

  test('names the line of a name that does not resolve, goes on, and exits 2', async () => {
    const file = join(tempFolder(), 'hosts.txt');
    writeFileSync(file, `${PI.ip}\nretired.invalid\n${PRINTER.ip}\n`);
    const run = await ersatz(`${command} --json --file ${file}`);
    expect([run.code, asked(run), run.stderr]).toEqual([
      2,
      [PI.ip, PRINTER.ip],
      expect.stringMatching(/line 2: .*retired\.invalid/),
    ]);
  });

  test('sends nothing if an exclusion does not resolve, or the list is too long', async () => {
    expect(await ersatz(`${command} ${PI.ip} --exclude retired.invalid`)).toMatchObject({ code: 2, stdout: '' });
    expect(await ersatz(`${command} 10.0.0.0/15`)).toMatchObject({
      code: 2,
      stderr: expect.stringMatching(/131,072.*\n.*--force/),
    });
    expect(await ersatz(`${command} --force 10.0.0.0/7`)).toMatchObject({
      code: 2,
      stderr: expect.stringContaining('a /8'),
    });
  });
});

test('a target without a route is reported, the rest run, and the exit code is 3', async () => {
  expect(await ersatz(`ping --alive fd00:99::1 ${FAR.ip}`)).toMatchObject({
    code: 3,
    stdout: `${FAR.ip}\n`,
    stderr: expect.stringContaining('No route leads to fd00:99::1'),
  });
  expect((await ersatz(`ping --unreachable fd00:99::1 ${FAR.ip}`)).stdout).toBe('fd00:99::1\n');
});

test('in the library it throws, unless there is a callback', async () => {
  const client = testClient();
  const targets = ['fd00:99::1', PI.ip];
  await expect(collect(client.ping(targets, { count: 1 }))).rejects.toMatchObject({ code: 'NO_ROUTE' });
  const failed = [];
  const events = await collect(
    client.ping(targets, { count: 1, onTargetError: ({ code }, target) => failed.push([code, target]) }),
  );
  expect([failed, events.at(-1)]).toMatchObject([[['NO_ROUTE', 'fd00:99::1']], { ip: PI.ip, received: 1 }]);
});

test('a list past 65,536 is pinged in turns, and needs a count', async () => {
  change('ip route add local 10.64.0.0/15 dev lo', 'ip route del local 10.64.0.0/15 dev lo');
  const range = '10.64.0.1-10.65.0.4';
  expect(await ersatz(`ping --force ${range}`)).toMatchObject({
    code: 2,
    stderr: expect.stringContaining('need a count'),
  });
  const { code, stdout } = await ersatz(`ping --force --alive --rate 0 -W 20 ${range}`);
  expect([code, new Set(stdout.trim().split('\n')).size]).toEqual([0, 65_540]);
});

test('--alive finds slow hosts, and sends one echo to a host that replies', async () => {
  await scriptedPeer([SLEEPY, DEAF]);
  const { json } = await ersatz(`ping --alive --json ${SLEEPY.ip} ${DEAF.ip} ${PI.ip} ${ABSENT}`);
  expect(json).toMatchObject([{ ip: SLEEPY.ip }, { ip: DEAF.ip }, { ip: PI.ip, sent: 1 }]);
  expect((await ersatz(`ping --unreachable --json --retries 2 -W 0.3 ${PRINTER.ip}`)).json).toMatchObject([
    { sent: 3 },
  ]);
  expect((await ersatz(`ping --unreachable --json -c 2 -i 0.1 -W 0.1 ${PRINTER.ip}`)).json).toMatchObject([
    { sent: 2 },
  ]);
});

test('--free leaves out hosts, our own address, and the ends of the subnet', async () => {
  const { code, stdout, stderr } = await ersatz('scan --free');
  const taken = [SELF.ip, PI.ip, PRINTER.ip, ROUTER.ip];
  const expected = Array.from({ length: 254 }, (_, at) => `192.168.1.${at + 1}`).filter((ip) => !taken.includes(ip));
  expect([code, stdout.trim().split('\n'), stderr]).toEqual([0, expected, expect.stringContaining('asleep')]);
  expect((await ersatz('scan --free --vlan 10 -W 0.2 10.10.0.0/30')).stdout).toBe('10.10.0.1\n10.10.0.2\n');
  expect(await ersatz(`scan --free -W 0.2 ${PI.ip} 10.88.0.0/30`)).toMatchObject({ code: 1, stdout: '' });
});

test('--free leaves out a host that ignores requests, and is heard making its own', async () => {
  const ignore = (mode) => `ip netns exec pi sysctl -qw net.ipv4.conf.eth0.arp_ignore=${mode}`;
  change(ignore(8), ignore(0));
  start(['ip', 'netns', 'exec', 'pi', 'ping', '-c', '100', '-i', '0.2', '192.168.1.99']);
  expect((await ersatz('scan --free -W 1.5 192.168.1.19-21')).stdout).toBe('192.168.1.19\n192.168.1.21\n');
});

test.each(['-l', 'eth0', `-I ${SELF.ip}`])('`scan %s` scans the subnet', async (args) => {
  expect(asked(await ersatz(`scan --json -W 0.2 ${args}`))).toEqual([PI.ip, ROUTER.ip, PRINTER.ip]);
});

describe('-I', () => {
  beforeEach(() =>
    change(
      `ip addr add 192.168.1.11/24 dev eth0 label eth0:1; ip addr add fd00:1::11/64 dev eth0; ip addr add 192.168.1.12/32 dev lo
       ip link property add dev eth0 altname enp3s0; sysctl net.ipv4.ping_group_range="0 0"`,
      'ip addr del 192.168.1.11/24 dev eth0; ip addr del fd00:1::11/64 dev eth0; ip addr del 192.168.1.12/32 dev lo; ip link property del dev eth0 altname enp3s0',
    ),
  );

  test.each([
    ['eth0:1', `ping -c 1 ${PI.ip}`, '192.168.1.11'],
    ['enp3s0', `ping -c 1 ${PI.ip}`, SELF.ip],
    ['192.168.1.11', `ping -c 1 ${FAR.ip}`, '192.168.1.11'],
    ['192.168.1.12', `ping -c 1 ${FAR.ip}`, '192.168.1.12'],
    ['192.168.1.12', `arp ${PI.ip}`, '192.168.1.12'],
    ['eth0:1', `scan -W 0.2 ${PI.ip}`, '192.168.1.11'],
    ['192.168.1.11', `arp --method nudge ${PI.ip}`, '192.168.1.11'],
    ['fd00:1::11', `ping -c 1 ${PI.ip6}`, 'fd00:1::11'],
    [SELF.ip6, `ping -c 1 ${FAR.ip6}`, SELF.ip6],
  ])('%s makes `%s` send from %s', async (name, command, source) => {
    const dump = await capture(SENT_BY_SELF);
    expect(await ersatz(`${command} -I ${name}`)).toMatchObject({ code: 0 });
    const wanted = command.startsWith('ping') ? 'icmp.type == 8 || icmpv6.type == 128' : 'arp.opcode == 1';
    expect(tshark(await dump.stop(), wanted, 'ip.src', 'ipv6.src', 'arp.src.proto_ipv4')[0].join('')).toBe(source);
  });

  test.each([
    [`ping -c 1 -I ${ROUTER.ip} ${PI.ip}`, 'No interface has the address'],
    [`arp -I ${ROUTER.ip} ${PI.ip}`, 'No interface has the address'],
    [`ping -c 1 -I ${SELF.ip} ${PI.ip6}`, 'other family'],
  ])('`%s` is refused', async (command, message) => {
    expect(await ersatz(command)).toMatchObject({ code: 2, stderr: expect.stringContaining(message) });
  });

  test.each(['', '-I eth0 '])('--announce %stakes an address that is on loopback', async (flag) => {
    sh('ip -n pi neigh replace 192.168.1.12 lladdr 02:00:00:00:00:99 dev eth0 nud stale');
    expect((await ersatz(`arp -U ${flag}192.168.1.12`)).code).toBe(0);
    expect(sh('ip -n pi neigh show 192.168.1.12')).toContain(SELF.mac);
  });
});

test.each([PI.ip, PI.ip6])('--to asks %s by unicast, so another MAC gets no answer', async (ip) => {
  expect((await ersatz(`arp -q --to ${PI.mac} ${ip}`)).stdout).toBe(`${PI.mac}\n`);
  expect((await ersatz(`arp -W 0.2 --to ${PRINTER.mac} ${ip}`)).code).toBe(1);
});

test("ping's -n, -D, -f and --tos are iputils'", async () => {
  const dump = await capture(SENT_BY_SELF);
  const { stdout } = await ersatz(`ping -n -D -c 1 --tos 0xb8 ${PI.ip} ${PI.ip6} ${FAR.ip} ${FAR.ip6}`);
  const stamps = [...stdout.matchAll(/^\[(\d+\.\d{6})\] 64 bytes/gm)].map(
    ([, seconds]) => Math.abs(seconds - Date.now() / 1000) < 60,
  );
  expect(stamps).toEqual(Array(4).fill(true));
  const fields = tshark(await dump.stop(), 'icmp.type == 8 || icmpv6.type == 128', 'ip.dsfield', 'ipv6.tclass');
  expect(fields.map((row) => Number(row.join('')))).toEqual(Array(4).fill(0xb8));
  const flood = await ersatz(`ping -f -c 300 ${PI.ip}`);
  expect([flood.stdout.includes('300 received'), flood.stdout.includes('bytes from')]).toEqual([true, false]);
});
