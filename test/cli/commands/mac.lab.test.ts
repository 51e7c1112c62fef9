import { beforeEach, expect, test } from 'vitest';
import {
  change,
  ersatz,
  flushNeighbors,
  PI,
  ROOT,
  ROUTER,
  SELF,
  secondInterface,
  sh,
  start,
  waitFor,
} from '../../lab/index.js';

beforeEach(() => void flushNeighbors());

const withoutDefault = () =>
  change('ip route del default', `ip route flush exact 0/0; ip route add default via ${ROUTER.ip}`);

test.each([
  ['mac', SELF.mac],
  ['mac eth0', SELF.mac],
  ['mac -I eth0 --format cisco', '0200.0000.010a'],
  [`mac ${PI.ip} --format decimal`, '184.39.235.0.0.20'],
  [`mac --ip ${PI.ip}`, PI.mac],
  [`mac --ip6 ${PI.ip6}`, PI.mac],
  ['mac --hostname pi.lab -6', PI.mac],
])('`%s` prints the address alone', async (args, mac) => {
  expect(await ersatz(args)).toMatchObject({ code: 0, stdout: `${mac}\n` });
});

test('the table comes before the wire, and -v tells the story', async () => {
  expect((await ersatz(`mac -v ${PI.ip}`)).stderr).toMatch(/^netlink: miss\nwire: found\n/);
  expect((await ersatz(`mac -v --no-net ${PI.ip}`)).stderr).toContain('wire: skipped: network requests are forbidden');
  sh(`ping -c1 ${PI.ip}`);
  expect((await ersatz(`mac --json ${PI.ip}`)).json).toMatchObject([
    { mac: PI.mac, method: 'netlink', fresh: false, state: 'reachable' },
  ]);
});

test.each([
  [600, 50, 'eth1'],
  [50, 600, 'eth0'],
])('with metrics %d on eth0 and %d on eth1 the default is %s', async (first, second, name) => {
  const { ip } = secondInterface();
  withoutDefault();
  sh(`ip route add default via ${ROUTER.ip} metric ${first}; ip route add default via ${ip} metric ${second}`);
  for (const command of ['mac', 'arp'])
    expect((await ersatz(`${command} --json`)).json).toMatchObject([{ interface: name, reason: null }]);
});

test('an adapter that is down has its MAC, and having no default is an ordinary result', async () => {
  change('ip link add idle0 address 02:00:00:00:77:01 type veth peer name idle1', 'ip link del idle0');
  withoutDefault();
  expect((await ersatz('mac idle0')).stdout).toBe('02:00:00:00:77:01\n');
  for (const command of ['mac', 'arp']) {
    expect(await ersatz(`${command} --json`)).toMatchObject({
      code: 1,
      json: [{ mac: null, reason: 'no-default-route' }],
    });
  }
});

test.for([
  ['a default route', 'ip route replace default dev tun0'],
  ['a pair of /1 routes', 'ip route add 0.0.0.0/1 dev tun0; ip route add 128.0.0.0/1 dev tun0'],
  [
    'a policy table',
    'ip route add default dev tun0 table 51; ip rule add pref 9 table 51; ip rule add pref 8 table main suppress_prefixlength 0',
  ],
])('a VPN with %s is the default, has no MAC, leaves the LAN alone and carries ping', async ([, routes], { skip }) => {
  skip(!process.env.CI && sh('test -w /dev/net/tun || echo no') !== '', '/dev/net/tun is not writable');
  const tunnel = start(['python3', `${ROOT}/test/lab/tunnel.py`]);
  await waitFor(() => tunnel.output.stdout.includes('ready'));
  change(
    `ip addr add 10.8.0.2/32 dev tun0; ip link set tun0 up; ${routes}
     ip -n spare addr add 10.8.0.1/24 dev tun0; ip -n spare link set tun0 up`,
    `ip route replace default via ${ROUTER.ip}; ip rule del pref 8 || true; ip rule del pref 9 || true`,
  );
  expect((await ersatz('mac --json')).json).toMatchObject([
    { interface: 'tun0', mac: null, reason: 'no-hardware-address' },
  ]);
  expect((await ersatz(`arp --json ${PI.ip}`)).json).toMatchObject([{ interface: 'eth0', mac: PI.mac }]);
  expect((await ersatz('scan -q -W 0.2 --rate 0')).stdout).toContain(PI.mac);
  expect((await ersatz('ping -c1 --json 10.8.0.1')).json.at(-1)).toMatchObject({
    interface: 'tun0',
    received: 1,
    mac: null,
  });
});

test('a link-local address needs its zone only when there are several links', async () => {
  expect((await ersatz(`mac ${PI.linkLocal}`)).stdout).toBe(`${PI.mac}\n`);
  secondInterface();
  expect(await ersatz(`mac ${PI.linkLocal}`)).toMatchObject({
    code: 2,
    stderr: expect.stringContaining(`${PI.linkLocal}%eth1`),
  });
  expect((await ersatz(`mac ${PI.linkLocal}%eth0`)).stdout).toBe(`${PI.mac}\n`);
});

test.each([
  ['mac -I nope0', 'This machine has: lo, eth0'],
  ['mac -N nope0', 'no interface has that name either'],
  [`mac --ip ${PI.ip} --hostname pi.lab`, 'Give one target'],
  [`mac --ip6 ${PI.ip}`, 'not an IPv6 address'],
  ['mac --format dots', 'colon, hyphen'],
  ['mac --method magic', 'netlink'],
])('`%s` is exit 2', async (args, message) => {
  expect(await ersatz(args)).toMatchObject({ code: 2, stderr: expect.stringContaining(message) });
});
