// What an ordinary user meets on macOS and FreeBSD: stand-in commands and sockets, over the lab's real network.
import { beforeEach, describe, expect, test } from 'vitest';
import { ABSENT, change, ersatz, FAR, PI, PRINTER, ROUTER, scriptedPeer, sh } from '../../lab/index.js';
import { answering } from '../stand-ins.js';
import { ifconfig, macos } from './macos.js';

const mac = (kernel = {}, overrides = {}) => macos(overrides, '', kernel);
const processes = (os) => os.calls().filter((line) => !line.startsWith('setsockopt'));
const events = async (args, os) => (await ersatz(`ping ${args} --json`, os)).json;
const GONE = '192.168.1.77';
const leaveEntry = () => sh(`ip neigh replace ${GONE} lladdr 02:00:00:00:01:4d dev eth0 nud reachable`);

beforeEach(() => void sh('ip neigh flush all'));

describe('an entry has no state', () => {
  test('so a host that has left is no answer', async () => {
    leaveEntry();
    expect(await ersatz(`arp -W 0.3 ${GONE} --json`, mac())).toMatchObject({ code: 1, json: [{ fresh: false }] });
    expect((await ersatz(`scan -W 0.3 ${GONE} --json`, mac())).json).toMatchObject([{ ip: GONE, fresh: false }]);
    expect(await ersatz(`scan -W 0.3 --fresh ${GONE}`, mac())).toMatchObject({ code: 1, stdout: '' });
  });

  test('and a host that drops the datagram confirms its entry by an echo', async () => {
    await scriptedPeer([{ ip: GONE, mac: '02:00:00:00:01:4d' }]);
    leaveEntry();
    expect(await ersatz(`arp ${GONE} --json`, mac())).toMatchObject({ code: 0, json: [{ fresh: true }] });
  });
});

test("--fresh sees an IPv6 entry leave the reachable state and return, though it can't see its age", async () => {
  const state = `case $(grep -c ^ndp "\${0%/*}/calls") in 2) echo D;; *) echo R;; esac`;
  const os = mac({}, { ndp: `echo "fd00:1::77 2:0:0:0:1:4d eth0 9s $(${state})"` });
  expect((await ersatz('arp --fresh -W 3 fd00:1::77 --json', os)).json).toMatchObject([{ fresh: true }]);
});

test('the kernel repeats its request only for another datagram', async () => {
  const settings = (requests, waitMs) =>
    `cd /proc/sys/net/ipv4/neigh/eth0; echo ${requests} >mcast_solicit; echo ${waitMs} >retrans_time_ms`;
  change(settings(1, 200), settings(3, 1000));
  await scriptedPeer([{ ip: GONE, mac: '02:00:00:00:01:4d', ignoreFirst: 1 }]);
  expect(await ersatz(`arp ${GONE} --json`, mac())).toMatchObject({ code: 0, json: [{ fresh: true }] });
});

test('a datagram socket that cannot connect is an error, and not an absent host', async () => {
  const refuse = `require('node:dgram').Socket.prototype.connect = (_port, _address, done) =>
    process.nextTick(done, Object.assign(new Error('connect EHOSTUNREACH'), { code: 'EHOSTUNREACH' }));`;
  for (const seconds of [0.2, 2]) {
    const result = await ersatz(`arp --method nudge -W ${seconds} ${PI.ip}`, macos({}, refuse, {}));
    expect(result).toMatchObject({ code: 3, stderr: expect.stringContaining(`send a UDP datagram to ${PI.ip}`) });
  }
});

test('few child processes are run', async () => {
  leaveEntry();
  const limits = {
    [`arp ${ABSENT}`]: [1, 12],
    [`arp --fresh ${GONE}`]: [1, 12],
    [`scan ${ABSENT}`]: [1, 12],
    [`ping -c 3 ${PI.ip}`]: [0, 20],
    [`ping -c 1 ${ABSENT}`]: [1, 12],
    [`ping -c 3 ${GONE}`]: [1, 45],
  };
  const count = async ([args, [code, limit]]) => {
    const os = mac();
    expect.soft((await ersatz(args, os)).code, args).toBe(code);
    expect.soft(processes(os).length, args).toBeLessThanOrEqual(limit);
  };
  await Promise.all(Object.entries(limits).map(count));
});

const SUBNET = Array.from({ length: 244 }, (_, host) => `192.168.1.${host + 11}`).join(' ');

test.each([
  ['scan', '192.168.1.0/24'],
  ['arp', SUBNET],
])('%s of a /24 runs at most 40', async (command, targets) => {
  const os = mac();
  const found = (await ersatz(`${command} ${targets} --json`, os)).json.filter(({ fresh }) => fresh);
  expect(found.map(({ ip }) => ip).sort()).toEqual([PI.ip, ROUTER.ip, PRINTER.ip]);
  expect(processes(os).length).toBeLessThanOrEqual(40);
});

describe('Local Network privacy', () => {
  const SETTING = 'System Settings > Privacy & Security > Local Network';

  test.each([`arp ${PI.ip}`, 'scan 192.168.1.16/29', 'scan -6', `ping -c 1 ${PI.ip}`])(
    'is named by %s',
    async (args) => {
      const os = mac({ refusals: { all: ['EHOSTUNREACH'] } }, { ndp: 'echo "fd00:1::10 2:0:0:0:1:a lo0 permanent R"' });
      expect(await ersatz(args, os)).toMatchObject({ code: 3, stderr: expect.stringContaining(SETTING) });
    },
  );

  const givenUp = { [ABSENT]: ['EHOSTUNREACH', 'EHOSTDOWN'] };
  test.each([
    [`arp -W 0.2 ${ABSENT}`, { refusals: givenUp }],
    [`scan -W 0.2 ${ABSENT}`, { refusals: givenUp }],
    [`ping -c 1 ${ABSENT}`, { refusals: givenUp }],
    // The router is the absent one.
    [`ping -c 1 ${FAR.ip}`, { refusals: { all: ['EHOSTUNREACH'] } }],
    [`arp -W 0.2 --method nudge ${ABSENT}`, { root: true, refusals: { all: ['EHOSTUNREACH'] } }],
  ])('is not blamed by %s for an absent host', async (args, kernel) => {
    expect(await ersatz(args, mac(kernel))).toMatchObject({ code: 1, stderr: expect.not.stringContaining(SETTING) });
  });
});

describe('ping', () => {
  test('reads an IPv4 error whose quoted length is swapped', async () => {
    const expired = expect.objectContaining({ reason: 'ttl-expired', from: ROUTER.ip });
    expect(await events(`-c 1 --ttl 1 ${FAR.ip}`, mac())).toContainEqual(expired);
  });

  test('forbids IPv6 fragments', async () => {
    expect((await ersatz(`ping -c 1 --dont-fragment ${PI.ip6}`, mac())).code).toBe(0);
    const tooBig = expect.objectContaining({ reason: 'fragmentation-needed' });
    expect(await events(`-c 1 --dont-fragment -s 2000 ${PI.ip6}`, mac())).toContainEqual(tooBig);
  });

  test('sets the traffic class after IPV6_2292PKTOPTIONS, which resets it', async () => {
    const os = mac();
    expect((await ersatz(`ping -c 1 --dont-fragment -Q 32 ${PI.ip6}`, os)).code).toBe(0);
    const calls = os.calls().filter((line) => /^setsockopt 41 (25|36) /.test(line));
    expect(calls.slice(-2)).toEqual(['setsockopt 41 25 10000000290000003e00000001000000', 'setsockopt 41 36 20000000']);
  });

  test('is tied to an interface that has no link-local address', async () => {
    const os = mac({}, { ifconfig: ifconfig((text) => text.replace(/\tinet6 fe80.*\n/, '')) });
    expect((await ersatz(`ping -c 1 -I eth0 ${PI.ip}`, os)).code).toBe(0);
    expect(os.calls()).toContain('setsockopt 0 25 02000000');
  });
});

test('TCP counters that macOS withholds are unknown', async () => {
  const counters = async (sent, kernel) => {
    const netstat = answering({ '-sn': `tcp:\n\t${sent} packet sent\n\t0 packet received\n\t0 connection request` });
    return (await ersatz('netstat -s --json', mac(kernel, { netstat }))).json[0];
  };
  expect(await counters(0, {})).toMatchObject({ protocol: 'tcp', outSegments: null, activeOpens: null });
  expect(await counters(1, {})).toMatchObject({ outSegments: 1, activeOpens: 0 });
  expect(await counters(0, { root: true })).toMatchObject({ outSegments: 0 });
});

describe('FreeBSD', () => {
  const commands = {
    netstat: answering({
      '-rnW': `Internet:
Destination     Gateway        Flags  Nhop#    Mtu  Netif Expire
0.0.0.0         192.168.1.254  UGS        4   1500   eth0
192.168.1.0/24  link#2         U          2   1500   eth0`,
    }),
    arp: `echo '? (${ROUTER.ip}) at ${ROUTER.mac} on eth0 expires in 1110 seconds [ethernet]'`,
    sysctl: answering({ '-n net.link.ether.inet.max_age': '1200' }),
  };
  const freebsd = (kernel = {}) => macos(commands, '', kernel, 'freebsd');

  test('0.0.0.0 is the default route, and an entry has an age', async () => {
    expect((await ersatz('arp -N --json', freebsd())).json).toMatchObject([{ ip: ROUTER.ip, ageMs: 90_000 }]);
  });

  test('the hints are its own', async () => {
    const { code, stderr } = await ersatz(`ping -c 1 ${PI.ip}`, freebsd());
    expect({ code, stderr }).toEqual({ code: 3, stderr: expect.stringContaining('Run it as root.') });
    expect(stderr).not.toMatch(/CAP_NET|ping_group_range/);
    expect((await ersatz('ipconfig renew -I eth0', freebsd())).stderr).toContain('`service dhclient restart eth0`');
  });

  test('a multicast echo leaves by the named interface', async () => {
    const os = freebsd({ root: true });
    await ersatz('ping -c 1 -W 0.1 -b -I eth0 224.0.0.1', os);
    expect(os.calls()).toContain('setsockopt 0 9 c0a8010a');
  });
});
