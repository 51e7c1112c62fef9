// The built command, told that it runs on macOS: stand-in commands, and real frames through libpcap.
import { describe, expect, test } from 'vitest';
import { capture, ersatz, FAR, PI, PRINTER, ROUTER, SELF, sh, tshark, UNPRIVILEGED } from '../../lab/index.js';
import { macos } from './macos.js';

const json = async (args, os = macos()) => (await ersatz(`${args} --json`, os)).json;

test('ARP and NDP go over libpcap, placed by the output of ifconfig and netstat', async () => {
  expect(await json(`arp ${PI.ip} ${PI.ip6} ${PI.linkLocal} ${FAR.ip}`)).toMatchObject([
    ...Array(3).fill({ mac: PI.mac, method: 'wire', interface: 'eth0' }),
    { mac: null, reason: 'off-link', gateway: ROUTER.ip },
  ]);
  expect(await json('arp')).toMatchObject([{ ip: ROUTER.ip, mac: ROUTER.mac }]);
});

test("a router's announcement keeps the router flag", async () => {
  const recording = await capture('icmp6');
  for (const forwarding of [0, 1]) await ersatz(`arp --announce ${SELF.ip6}`, macos({ sysctl: `echo ${forwarding}` }));
  const flags = tshark(await recording.stop(), 'icmpv6.nd.na.flag.s == 0', 'icmpv6.nd.na.flag.r').flat();
  expect(flags.map((flag) => /1|True/.test(flag))).toEqual([false, true]);
});

test('each command is a passive method', async () => {
  sh(`ip neigh replace 192.168.1.77 lladdr 02:77:0a:00:b0:02 dev eth0`);
  expect(await json('mac -N 192.168.1.77')).toMatchObject([{ mac: '02:77:0a:00:b0:02', method: 'arp' }]);
  expect(await json('mac -N 192.168.1.7')).toMatchObject([{ mac: null, reason: 'not-cached' }]);
  expect(await json(`mac -N ${PI.ip6}`)).toMatchObject([{ mac: PI.mac, method: 'ndp', state: 'stale' }]);
  expect(await json('mac -N eth0')).toMatchObject([{ mac: SELF.mac, method: 'ifconfig' }]);
  expect(await json('mac -N')).toMatchObject([{ mac: SELF.mac, method: 'netstat' }]);
  expect(await json('mac -N', macos({ netstat: 'exit 1' }))).toMatchObject([{ mac: SELF.mac, method: 'route' }]);
});

test('no default route is an ordinary result', async () => {
  const os = macos({ route: 'echo "route: writing to routing socket: not in table" >&2' });
  expect(await json('mac --method route', os)).toMatchObject([{ reason: 'no-default-route' }]);
});

test('without privilege the kernel is nudged, and arp is polled', async () => {
  const os = { ...macos(), prefix: UNPRIVILEGED };
  expect(await json(`arp ${PRINTER.ip}`, os)).toMatchObject([{ mac: PRINTER.mac, method: 'nudge', fresh: true }]);
});

test('an empty table is not proof of absence', async () => {
  const hidden = macos({ arp: 'exit 0' });
  expect(await ersatz(`mac -N ${PI.ip}`, hidden)).toMatchObject({
    code: 3,
    stderr: expect.stringMatching(/empty table/),
  });
  expect(await json(`mac ${PI.ip}`, hidden)).toMatchObject([{ mac: PI.mac, method: 'wire' }]);
});

test('many targets share a few runs of each command', async () => {
  const os = macos();
  const targets = Array.from({ length: 200 }, (_, host) => `192.168.1.${host + 11}`);
  expect(await json(`arp -N ${targets.join(' ')}`, os)).toHaveLength(200);
  expect(os.calls().length).toBeLessThan(20);
});

test('ipconfig', async () => {
  const [host, loopback, eth0] = await json('ipconfig');
  expect(host).toMatchObject({ dnsServers: [ROUTER.ip], forwarding: true, ipv6Forwarding: false, proxyArp: null });
  expect(loopback).toMatchObject({ name: 'lo0', kind: 'loopback', dhcp: null, default: false });
  expect(eth0).toMatchObject({
    description: 'Wi-Fi',
    kind: 'wifi',
    default: true,
    speedBitsPerSecond: 1e9,
    gateways: [ROUTER.ip],
    dnsServers: [ROUTER.ip, PI.ip],
    dnsSuffix: 'lab',
    multicast: ['224.0.0.251', 'ff02::1'],
    anycast: ['fd00:1::'],
    dhcp: { enabled: true, server: ROUTER.ip, leaseExpires: '2026-02-01T11:00:00.000Z' },
    addresses: [
      { scope: 'link', origin: 'automatic' },
      { ip: SELF.ip, origin: 'dhcp', broadcast: '192.168.1.255' },
      { ip: SELF.ip6, origin: 'temporary', state: 'preferred', preferredSeconds: 600, validSeconds: 'forever' },
    ],
  });
});

test('netstat', async () => {
  expect(await json('netstat -u')).toMatchObject([{ localAddress: '::', localPort: 5353, pid: 77 }]);
  expect(await json('netstat -s')).toMatchObject([{ protocol: 'udp', inDatagrams: 7, noPorts: 2, outDatagrams: 1 }]);
  expect((await ersatz('netstat -i --json', macos())).stdout).toContain('"inBytes":18446744073709551615,');
});

describe('changes', () => {
  const changes = (os) => os.calls().filter((line) => /^(ifconfig eth0|ipconfig set)/.test(line));

  test.each([
    ['add 192.168.1.60/24', 'ifconfig eth0 inet 192.168.1.60 netmask 255.255.255.0 alias'],
    ['add fd00:1::60/64 --force', 'ifconfig eth0 inet6 fd00:1::60 prefixlen 64 alias'],
    [`delete ${SELF.ip}/24`, `ifconfig eth0 inet ${SELF.ip} -alias`],
    ['down', 'ifconfig eth0 down'],
    ['release', 'ipconfig set eth0 NONE'],
  ])('%s', async (args, via) => {
    const os = macos();
    expect(await json(`ipconfig ${args} -I eth0`, os)).toMatchObject([{ via }]);
    expect(changes(os)).toEqual([via]);
  });

  test.each([
    ['a taken address', `add ${PI.ip}/24`, 1, {}, ''],
    ['a dry run', 'down --dry-run', 0, {}, ''],
    ['an ordinary user', 'down', 3, {}, 'process.geteuid = () => 501;'],
    ['a fixed address', 'renew', 3, { ipconfig: 'echo "      ConfigMethod : Manual"' }, ''],
  ])('nothing is run for %s', async (_, args, code, overrides, preload) => {
    const os = macos(overrides, preload);
    expect((await ersatz(`ipconfig ${args} -I eth0`, os)).code).toBe(code);
    expect(changes(os)).toEqual([]);
  });
});
