import { beforeAll, describe, expect, onTestFinished, test, vi } from 'vitest';
import { parseIp } from '../../../src/packets/ip.js';
import { linux } from '../../../src/system/linux/index.js';
import {
  capture,
  change,
  ersatz,
  FAR,
  PI,
  ROUTER,
  SELF,
  SENT_BY_SELF,
  sh,
  testClient,
  tshark,
  UNPRIVILEGED,
} from '../../lab/index.js';
import { standIns, withoutKoffi } from '../stand-ins.js';

const ipJson = (args) => JSON.parse(sh(`ip -j ${args}`));
const sorted = (rows) =>
  rows.map((row) => JSON.stringify(row, (_, value) => (typeof value === 'bigint' ? `${value}n` : value))).sort();

function usePath(folder) {
  vi.stubEnv('PATH', folder);
  onTestFinished(() => void vi.unstubAllEnvs());
}

function useBusyBox(name) {
  const { folder } = standIns({ [name]: `exec busybox ${name} "$@"` });
  usePath(`${folder}:${process.env.PATH}`);
}

beforeAll(() => {
  sh(`ip link add 网络 address 02:00:00:00:02:01 type veth peer name réseau-très-1 address 02:00:00:00:02:02
    ip link add off0 address 02:00:00:00:02:03 type veth peer name off1
    for name in 网络 réseau-très-1; do sysctl -qw net/ipv6/conf/$name/disable_ipv6=1; ip link set $name up; done
    ip address add 10.0.0.1/24 dev 网络
    ip address add 110.0.0.1/24 dev 网络 label 网络:1
    ip neigh add 10.0.0.20 lladdr 02:00:00:00:00:20 dev 网络
    ip neigh add 110.0.0.2 lladdr 02:00:00:00:00:21 dev 网络 nud stale
    ip neigh add 10.0.0.3 lladdr 02:00:00:00:00:03 dev 网络 nud stale
    ip neigh change 10.0.0.3 dev 网络 nud failed
    ip neigh add proxy 10.0.0.4 dev 网络
    ip neigh replace ${PI.ip} lladdr ${PI.mac} dev eth0 nud stale
    ip neigh replace ${PI.ip6} lladdr ${PI.mac} dev eth0 nud stale
    ip route add default via 10.0.0.20 metric 600
    ip route add blackhole 10.6.0.0/16
    ip link show 网络`);
});

/** Each method, and again with BusyBox's for those that are commands. */
const variants = (...methods) =>
  methods.flatMap((method) =>
    (/^(netlink|procfs)$/.test(method) ? [false] : [false, true]).map((busyBox) => [method, busyBox]),
  );

describe.each(variants('netlink', 'procfs', 'ip', 'arp'))('the neighbours from %s (BusyBox: %s)', (method, busyBox) => {
  const both = method === 'netlink' || method === 'ip';

  test('agree with ip neigh', async () => {
    const expected = ipJson(`${both ? '' : '-4'} neigh`).map((row) => [row.dst, row.lladdr ?? null, row.dev]);
    if (busyBox) useBusyBox(method);
    const rows = await testClient().neighbors({ method });
    expect(sorted(rows.map((row) => [row.ip, row.mac, row.interface]))).toEqual(sorted(expected));
    expect(rows.find(({ ip }) => ip === '10.0.0.20').state).toBe('permanent');
    expect(rows.find(({ ip }) => ip === PI.ip).state).toBe(both ? 'stale' : 'unknown');
  });

  test('answer for whole addresses and complete entries only', async () => {
    if (busyBox) useBusyBox(method);
    const client = testClient({ networkRequest: false });
    const ask = (ip) => client.lookupMac({ ip, method });
    expect(await ask('10.0.0.20')).toMatchObject({ mac: '02:00:00:00:00:20', interface: '网络', method, fresh: false });
    for (const ip of ['10.0.0.2', '10.0.0.3', '10.0.0.4']) {
      expect(await ask(ip)).toMatchObject({ mac: null, reason: 'not-cached' });
    }
  });
});

test.each(variants('netlink', 'procfs', 'ip', 'ifconfig'))(
  'the interfaces from %s (BusyBox: %s) agree with ip link and ip addr',
  async (method, busyBox) => {
    const expected = ipJson('addr').map((link) => ({
      name: link.ifname,
      index: method === 'ifconfig' ? null : link.ifindex,
      mac: link.link_type === 'ether' ? link.address : null,
      up: link.flags.includes('UP'),
      carrier: link.flags.includes('LOWER_UP'),
      loopback: link.link_type === 'loopback',
      ethernet: link.link_type === 'ether',
      mtu: link.mtu,
      guid: null,
      addresses: link.addr_info.map(({ local, prefixlen }) => ({ ip: parseIp(local), prefixLength: prefixlen })),
    }));
    if (busyBox) useBusyBox(method);
    const source = linux.sources().find((s) => s.name === method);
    onTestFinished(() => source.close?.());
    // /proc/net/if_inet6 is in hash order, which differs from one namespace to the next.
    const inOrder = (links) =>
      sorted(
        links.map(({ kind, carrierChanges, ...link }) => ({
          ...link,
          addresses: sorted(link.addresses.map(({ label, ...address }) => address)),
        })),
      );
    expect(inOrder(await source.interfaces(true))).toEqual(inOrder(expected));
    expect(await testClient().getMacAddress({ interface: 'off0', method })).toBe('02:00:00:00:02:03');
  },
);

test.each(variants('netlink', 'procfs', 'ip'))(
  'the routes from %s (BusyBox: %s) agree with ip route',
  async (method, busyBox) => {
    const expected = [...ipJson('-4 route'), ...ipJson('-6 route')]
      .filter((row) => row.type === undefined)
      .map((row) => [row.dst.replace('default', '0.0.0.0/0'), row.gateway ?? null, row.dev, row.metric ?? 0]);
    if (busyBox) useBusyBox(method);
    const client = testClient();
    const rows = await client.routes({ method });
    expect(
      sorted(rows.map((row) => [`${row.destination}/${row.prefixLength}`, row.gateway, row.interface, row.metric])),
    ).toEqual(sorted(expected));
    expect(await client.lookupMac({ method })).toMatchObject({ interface: 'eth0', mac: SELF.mac, method });
  },
);

test('ip and netlink agree on multipath routes, IPv6 next hops and other tables', async () => {
  change(
    `ip route add 10.5.0.0/16 table 7 nexthop via 192.168.1.20 nexthop via 192.168.1.30
    ip route add 10.7.0.0/16 table 7 via inet6 ${PI.ip6}`,
    'ip route flush table 7',
  );
  const client = testClient();
  const rows = await client.routes({ method: 'ip' });
  expect(rows.filter(({ table }) => table === '7').map(({ gateway }) => gateway)).toEqual([
    PI.ip,
    '192.168.1.30',
    PI.ip6,
  ]);
  expect(sorted(rows)).toEqual(sorted(await client.routes({ method: 'netlink' })));
});

test('no passive method sends a frame', async () => {
  const recording = await capture(SENT_BY_SELF);
  const client = testClient({ networkRequest: false });
  for (const method of ['procfs', 'ip', 'arp']) await client.neighbors({ method });
  for (const method of ['procfs', 'ip']) await client.routes({ method });
  for (const method of ['procfs', 'ip', 'ifconfig']) await client.getMacAddress({ interface: 'eth0', method });
  await Promise.all([client.ipconfig(), client.netstat(), client.protocolCounters(), client.interfaceCounters()]);
  expect(tshark(await recording.stop(), 'frame', 'frame.protocols')).toEqual([]);
});

test('256 concurrent lookups share one run of a command', async () => {
  const { folder, calls } = standIns({ arp: 'exec arp "$@"' });
  usePath(folder);
  const client = testClient({ networkRequest: false });
  const ips = Array.from({ length: 256 }, (_, host) => `10.0.0.${(host % 250) + 2}`);
  const macs = await Promise.all(ips.map((ip) => client.getMacAddress({ ip, method: 'arp' })));
  expect(macs.filter(Boolean)).toEqual(['02:00:00:00:00:20']);
  expect(calls()).toEqual(['arp -an']);
});

describe('a broken command', () => {
  test.each([
    ['echo "Usage: arp [-a]" >&2; exit 1', /exited with 1: Usage/],
    ['echo "usage: arp [-a]"', /printed its usage/],
    ['exit 2', /exited with 2/],
    ['kill -KILL $$', /failed/],
  ])('is an error and never a miss: %s', async (script, message) => {
    usePath(standIns({ arp: script }).folder);
    await expect(testClient().getMacAddress({ ip: PI.ip, method: 'arp' })).rejects.toThrow(message);
  });

  test('is passed over, as is an empty PATH', async () => {
    const usage = 'echo "Usage: see the manual" >&2; exit 1';
    for (const PATH of ['', standIns({ arp: usage, ip: usage, ifconfig: usage }).folder]) {
      expect((await ersatz(`mac ${PI.ip} -N -q`, { env: { PATH } })).stdout).toBe(`${PI.mac}\n`);
    }
  });

  test('is dropped, and the next method answers in the same call', async () => {
    const { folder } = standIns({ ip: 'echo "Usage: ip" >&2; exit 1' });
    const prefix = ['unshare', '--mount', 'sh', '-c', 'mount -t tmpfs tmpfs /sys && exec "$@"', 'sh'];
    const env = { ...withoutKoffi(), PATH: `${folder}:${process.env.PATH}` };
    const { json, stderr } = await ersatz('mac eth0 -N -v --json', { env, prefix });
    expect(json).toMatchObject([{ mac: SELF.mac, method: 'ifconfig' }]);
    expect(stderr).toMatch(/ip.*exited with 1/);
  });
});

describe('with koffi unloadable', () => {
  const run = (args, PATH = '') => ersatz(`${args} --json`, { env: { ...withoutKoffi(), PATH } });

  test('procfs serves, even with an empty PATH', async () => {
    expect((await run(`mac ${PI.ip} -N`)).json).toMatchObject([{ mac: PI.mac, method: 'procfs' }]);
    expect((await run('mac -N')).json).toMatchObject([{ mac: SELF.mac, interface: 'eth0', method: 'procfs' }]);
    expect((await run(`mac ${FAR.ip} -N`)).json).toMatchObject([{ reason: 'off-link', gateway: ROUTER.ip }]);
    expect((await run(`mac ${FAR.ip6} -N`)).json).toMatchObject([{ reason: 'off-link', gateway: ROUTER.ip6 }]);
  });

  test('ip serves the IPv6 table', async () => {
    expect((await run(`mac ${PI.ip6} -N`, process.env.PATH)).json).toMatchObject([{ mac: PI.mac, method: 'ip' }]);
  });

  test('an ordinary user still gets a fresh answer', async () => {
    const { json } = await ersatz('arp --json', { env: { ...withoutKoffi(), PATH: '' }, prefix: UNPRIVILEGED });
    expect(json).toMatchObject([{ mac: ROUTER.mac, method: 'nudge', fresh: true }]);
  });

  test('ipconfig shows what it can', async () => {
    const { json } = await run('ipconfig eth0');
    expect(json).toMatchObject([{ mac: SELF.mac, gateways: [ROUTER.ip], default: true }]);
    expect(json[0].addresses[0]).toMatchObject({ ip: SELF.ip, prefixLength: 24, origin: null });
  });

  test("another namespace's /sys is not believed", async () => {
    const prefix = ['nsenter', '--net=/run/netns/pi'];
    const { json } = await ersatz('mac eth0 -N --json', { env: withoutKoffi(), prefix });
    expect(json).toMatchObject([{ mac: PI.mac, method: 'ip' }]);
  });
});
