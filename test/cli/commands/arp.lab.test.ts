import { beforeEach, describe, expect, test } from 'vitest';
import {
  ABSENT,
  capture,
  change,
  DEAF,
  ersatz,
  FAR,
  flushNeighbors,
  NO_WARNINGS,
  PI,
  PRINTER,
  ROUTER,
  SELF,
  SENT_BY_SELF,
  SLEEPY,
  scriptedPeer,
  secondInterface,
  sh,
  start,
  startErsatz,
  testClient,
  tshark,
  UNPRIVILEGED,
  unplug,
  waitFor,
} from '../../lab/index.js';

beforeEach(() => void flushNeighbors());

test('with no target it asks the default gateway', async () => {
  const { code, stdout } = await ersatz('arp');
  expect(stdout).toMatch(/^192\.168\.1\.254 {2}02:00:00:00:01:fe {2}eth0 {2}[\d.]+ ms {2}\(locally administered\)\n$/);
  expect(code).toBe(0);
});

test('tshark decodes our ARP and NDP frames with no warning', async () => {
  const dump = await capture(SENT_BY_SELF);
  const { json } = await ersatz(`arp --json ${PI.ip} ${PI.ip6} ${PI.linkLocal}%eth0 pi.lab`);
  expect(json).toMatchObject(
    Array(4).fill({ mac: PI.mac, method: 'wire', fresh: true, vendor: 'Raspberry Pi Foundation' }),
  );
  const file = await dump.stop();
  expect(tshark(file, 'arp', 'eth.dst', 'arp.src.proto_ipv4', 'arp.dst.proto_ipv4')[0]).toEqual([
    'ff:ff:ff:ff:ff:ff',
    SELF.ip,
    PI.ip,
  ]);
  expect(tshark(file, 'icmpv6.type == 135', 'eth.dst', 'icmpv6.checksum.status')).toContainEqual([
    '33:33:ff:00:00:20',
    '1',
  ]);
  expect(tshark(file, NO_WARNINGS, '_ws.expert.message')).toEqual([]);
});

test('the defaults find a sleeping host and one that ignores two requests, once each', async () => {
  await scriptedPeer([SLEEPY, DEAF]);
  const { code, json } = await ersatz(`arp --json ${SLEEPY.ip} ${DEAF.ip}`);
  expect([code, json.map(({ mac }) => mac)]).toEqual([0, [SLEEPY.mac, DEAF.mac]]);
});

test("the subnet's broadcast address is named as that", async () => {
  expect(await ersatz('arp 192.168.1.255')).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('it is the broadcast address on eth0'),
  });
});

test('one silent target among several is exit 1', async () => {
  const { code, json } = await ersatz(`arp --json -W200ms ${ABSENT} ${PRINTER.ip}`);
  expect([code, json]).toMatchObject([1, [{ mac: null, reason: 'timeout' }, { mac: PRINTER.mac }]]);
});

test('-c shows each round trip', async () => {
  const { stdout } = await ersatz(`arp -c 3 -i 10ms ${PI.ip}`);
  expect(stdout.match(/ ms /g)).toHaveLength(3);
  expect(stdout).toContain('3 lookups, 3 answered');
});

test('-c counts one link-local address on two links as two targets', async () => {
  secondInterface();
  sh('ip addr add fe80::79:1/64 dev eth1 nodad');
  const { code, stdout } = await ersatz(`arp -c 2 -i 10ms -W 200ms ${PI.linkLocal}%eth0 ${PI.linkLocal}%eth1`);
  expect(code).toBe(1);
  expect(stdout).toContain(`${PI.linkLocal}%eth0: 2 lookups, 2 answered\n`);
  expect(stdout).toContain(`${PI.linkLocal}%eth1: 2 lookups, 0 answered\n`);
});

test('a host that has left is cached for `mac`, and a timeout for `arp`', async () => {
  sh(`ip neigh replace ${ABSENT} lladdr 02:00:00:00:00:99 dev eth0 nud stale`);
  const cached = await ersatz(`mac ${ABSENT}`);
  expect([cached.stdout, cached.stderr]).toEqual([
    '02:00:00:00:00:99\n',
    expect.stringContaining("from the OS's table (cached, stale)"),
  ]);
  expect((await ersatz(`arp --json -W 0.2 ${ABSENT}`)).json).toMatchObject([{ mac: null, reason: 'timeout' }]);
});

test('nothing is sent for our own address, loopback, an off-link host or a mistyped address', async () => {
  const dump = await capture(SENT_BY_SELF);
  expect((await ersatz(`arp --json ${SELF.ip} 127.0.0.1 ::1 ${FAR.ip}`)).json).toMatchObject([
    { mac: SELF.mac, method: 'local' },
    { mac: null, reason: 'no-hardware-address' },
    { mac: null, reason: 'no-hardware-address' },
    { mac: null, reason: 'off-link', gateway: ROUTER.ip },
  ]);
  expect(await ersatz(`arp ${FAR.ip}`)).toMatchObject({
    code: 1,
    stderr: expect.stringMatching(/off-link.*192\.168\.1\.254/),
  });
  for (const [bad, fault] of [
    ['10.0.0.2;x', '";"'],
    ['-d', 'Unknown argument: d'],
    ['10.0.0.010', 'leading zero'],
    ['10.0.0.256', '0 to 255'],
  ]) {
    for (const command of ['arp', 'ping', 'scan']) {
      expect(await ersatz([command, PI.ip, 'unknown.example', bad])).toMatchObject({
        code: 2,
        stdout: '',
        stderr: expect.stringContaining(fault),
      });
    }
    expect(await ersatz(['mac', bad])).toMatchObject({ code: 2, stderr: expect.stringContaining(fault) });
  }
  expect(tshark(await dump.stop(), 'frame', '_ws.col.Info')).toEqual([]);
});

test('a cable that is out is exit 3, not "no answer"', async () => {
  unplug();
  for (const command of ['arp', 'arp --probe', 'mac', 'ping -c1', 'scan']) {
    expect(await ersatz(`${command} ${PI.ip}`)).toMatchObject({
      code: 3,
      stderr: expect.stringContaining('eth0 has no carrier'),
    });
  }
});

test('watch does not start on a dead link either', async () => {
  unplug();
  expect(await ersatz('watch -w 1')).toMatchObject({ code: 3, stderr: expect.stringContaining('eth0 has no carrier') });
});

test('an interface that is down is exit 3 for its subnet', async () => {
  const { ip } = secondInterface();
  sh('ip link set eth1 down');
  expect(await ersatz(`arp -I eth1 ${ip}`)).toMatchObject({ code: 3, stderr: expect.stringContaining('eth1 is down') });
});

describe('the route decides', () => {
  test("a link-local address that is ours on another link is still the neighbour's on this one", async () => {
    secondInterface();
    change(
      'ip addr add fe80::1/64 dev eth1; ip -n router addr add fe80::1/64 dev eth0',
      'ip -n router addr del fe80::1/64 dev eth0',
    );
    expect((await ersatz('arp -q fe80::1%eth0')).stdout).toBe(`${ROUTER.mac}\n`);
  });

  test('a gateway outside every subnet is on the link', async () => {
    change(
      'ip -n router addr add 172.31.1.1/32 dev eth0; ip route replace default via 172.31.1.1 dev eth0 onlink',
      `ip route replace default via ${ROUTER.ip}`,
    );
    expect((await ersatz('arp --json')).json).toMatchObject([{ ip: '172.31.1.1', mac: ROUTER.mac }]);
  });

  test("the sender is the address in the target's subnet", async () => {
    change(
      'ip addr add 10.78.0.1/24 dev eth0; ip -n pi addr add 10.78.0.2/24 dev eth0',
      'ip addr del 10.78.0.1/24 dev eth0',
    );
    const dump = await capture(SENT_BY_SELF);
    expect((await ersatz('arp -q 10.78.0.2')).stdout).toBe(`${PI.mac}\n`);
    expect(tshark(await dump.stop(), 'arp', 'arp.src.proto_ipv4')[0]).toEqual(['10.78.0.1']);
  });

  test("only the target's link carries frames, with its own MAC", async () => {
    const { ip, mac, own } = secondInterface();
    const dumps = [await capture('arp'), await capture('arp', 'eth1')];
    expect((await ersatz(`arp --json ${ip}`)).json).toMatchObject([{ mac, interface: 'eth1' }]);
    const [first, second] = await Promise.all(
      dumps.map(async (dump) => tshark(await dump.stop(), 'arp.opcode == 1', 'arp.src.hw_mac')),
    );
    expect([first, second[0]]).toEqual([[], [own]]);
  });
});

test('--vlan tags the request, and takes only an answer from that VLAN', async () => {
  await scriptedPeer([{ ip: '10.10.0.2', mac: '02:00:00:00:10:02', vlan: 10 }]);
  const dump = await capture(SENT_BY_SELF);
  expect((await ersatz('arp -q --vlan 10 10.10.0.2')).stdout).toBe('02:00:00:00:10:02\n');
  expect((await ersatz(`arp --vlan 20 -W 0.2 10.10.0.2 ${PI.ip} -q`)).stdout).toBe('');
  expect(tshark(await dump.stop(), 'arp', 'vlan.id', 'arp.src.proto_ipv4')[0]).toEqual(['10', '0.0.0.0']);
});

describe('--probe', () => {
  test('is exit 1 when the address is taken and 0 when it is free, and claims nothing', async () => {
    const dump = await capture(SENT_BY_SELF);
    expect(await ersatz(`arp --probe --json ${PI.ip} ${PI.ip6}`)).toMatchObject({
      code: 1,
      json: Array(2).fill({ taken: true, mac: PI.mac }),
    });
    expect(await ersatz(`arp --probe -W 0.3 ${ABSENT}`)).toMatchObject({
      code: 0,
      stdout: `${ABSENT} is free on eth0\n`,
    });
    expect(
      new Set(tshark(await dump.stop(), 'arp || icmpv6', 'arp.src.proto_ipv4', 'ipv6.src').map((row) => row.join(''))),
    ).toEqual(new Set(['0.0.0.0', '::']));
  });

  test('calls our own address taken, by this machine and not by those who resolve it', async () => {
    const asking = start([
      'ip',
      'netns',
      'exec',
      'pi',
      'bash',
      '-c',
      `for i in {1..60}; do arping -bfc1 -w1 ${SELF.ip}; sleep .02; done`,
    ]);
    expect(await ersatz(`arp --probe --json ${SELF.ip}`)).toMatchObject({
      code: 1,
      json: [{ taken: true, mac: SELF.mac, method: 'local' }],
    });
    expect((await asking.finished).stdout).toContain('reply from');
  });
});

test("--announce corrects a neighbour's table, but only for an address that we hold", async () => {
  const dump = await capture(SENT_BY_SELF);
  for (const ip of [SELF.ip, SELF.ip6]) {
    sh(`ip -n pi neigh replace ${ip} lladdr 02:00:00:00:00:99 dev eth0 nud stale`);
    expect((await ersatz(`arp --announce ${ip}`)).code).toBe(0);
    expect(sh(`ip -n pi neigh show ${ip}`)).toContain(SELF.mac);
  }
  expect(await ersatz(`arp --announce ${ROUTER.ip}`)).toMatchObject({
    code: 2,
    stderr: expect.stringContaining('does not hold'),
  });
  expect(tshark(await dump.stop(), 'arp', 'arp.isannouncement', 'arp.src.proto_ipv4')).toEqual([['1', SELF.ip]]);
});

describe('with no capabilities and an empty PATH', () => {
  const bare = { prefix: UNPRIVILEGED, env: { PATH: '' } };

  test.each(['192.168.1.72', 'fd00:1::72'])('the first call finds %s, which answers after 300 ms', async (ip) => {
    await scriptedPeer([{ ip, mac: '02:00:00:00:00:72', delayMs: 300 }]);
    expect((await ersatz(`arp --json ${ip}`, bare)).json).toMatchObject([
      { mac: '02:00:00:00:00:72', method: 'nudge', fresh: true },
    ]);
  });

  test('the defaults find a host that ignores two requests', async () => {
    await scriptedPeer([DEAF]);
    expect((await ersatz(`arp -q ${DEAF.ip}`, bare)).stdout).toBe(`${DEAF.mac}\n`);
  });

  test('a cached entry is not counted as answered', async () => {
    sh(`ip neigh replace ${ABSENT} lladdr 02:00:00:00:00:99 dev eth0 nud reachable`);
    expect((await ersatz(`arp -c 2 -i 0.1 ${ABSENT}`, bare)).stdout).toContain('2 lookups, 0 answered, 2 only cached');
  });

  test('a stale entry is fresh only if its host responds', async () => {
    sh(
      `ip neigh replace ${ABSENT} lladdr 02:00:00:00:00:99 dev eth0 nud stale; ip neigh replace ${PI.ip} lladdr ${PI.mac} dev eth0 nud stale`,
    );
    expect((await ersatz(`arp --json -W 0.5 ${ABSENT} ${PI.ip} 192.168.1.98`, bare)).json).toMatchObject([
      { fresh: false, rttMs: null },
      { mac: PI.mac, fresh: true },
      { mac: null, reason: 'timeout' },
    ]);
    expect(await ersatz(`arp -W 0.1 ${ABSENT}`, bare)).toMatchObject({
      code: 1,
      stdout: expect.stringContaining('cached'),
    });
  });

  test("by default it waits for the kernel's verdict on stale entries", async () => {
    const silent = { ip: '192.168.1.74', mac: '02:00:00:00:00:74' };
    await scriptedPeer([silent]);
    for (const ip of [ABSENT, silent.ip]) sh(`ip neigh replace ${ip} lladdr ${silent.mac} dev eth0 nud stale`);
    expect((await ersatz(`arp --json ${ABSENT} ${silent.ip}`, bare)).json).toMatchObject([
      { mac: null, reason: 'timeout' },
      { mac: silent.mac, fresh: true },
    ]);
  });

  test('the datagram is empty and goes to --port', async () => {
    const dump = await capture('udp');
    await ersatz(`arp --port 4242 ${PI.ip}`, bare);
    expect(tshark(await dump.stop(), 'udp', 'udp.dstport', 'udp.length')).toEqual([['4242', '8']]);
  });

  test.each(['--backend packet-socket', '--vlan 10', '--method wire', '--probe'])(
    '%s needs frames, so it is exit 3',
    async (flags) => {
      expect(await ersatz(`arp ${flags} ${PI.ip}`, bare)).toMatchObject({
        code: 3,
        stderr: expect.stringContaining('CAP_NET_RAW'),
      });
    },
  );
});

describe('when an answer could not have been heard', () => {
  const FLAP = 'ip -n switch link set self down; ip link show eth0; ip -n switch link set self up; ip link show eth0';
  const sentFrames = () => Number(sh('cat /sys/class/net/eth0/statistics/tx_packets'));

  test.each(['arp --probe', 'arp', 'scan'])('`%s` is exit 3 if the carrier was lost meanwhile', async (command) => {
    const before = sentFrames();
    const { finished } = startErsatz(`${command} --retries 30 -W 3 ${ABSENT}`);
    await waitFor(() => sentFrames() > before + 3);
    sh(FLAP);
    expect(await finished).toMatchObject({ code: 3, stdout: '', stderr: expect.stringContaining('lost its carrier') });
  });

  test('a link without ARP has no neighbours, and no free address', async () => {
    const { ip } = secondInterface();
    sh(`ip link set eth1 arp off; ping -c1 -W0.1 ${ip} || true`);
    expect(await ersatz(`arp --probe ${ip}`)).toMatchObject({
      code: 3,
      stderr: expect.stringContaining('Cannot tell'),
    });
    for (const prefix of [[], UNPRIVILEGED]) {
      expect((await ersatz(`arp --json ${ip}`, { prefix })).json).toMatchObject([{ reason: 'no-hardware-address' }]);
      expect(await ersatz(`scan -q ${ip}`, { prefix })).toMatchObject({ code: 1, stdout: '' });
    }
    expect((await ersatz('neighbors --json -I eth1')).json).toEqual([]);
  });
});

test('an outage in the middle of -c is a lookup without an answer', async () => {
  const { output, child, finished } = startErsatz(`arp -c 200 -i 0.1 -W 0.1 ${PI.ip}`);
  await waitFor(() => output.stdout.includes(PI.mac));
  unplug();
  await waitFor(() => output.stderr.includes('timeout'));
  const before = output.stdout.length;
  sh('ip -n switch link set self up; ip link show eth0');
  await waitFor(() => output.stdout.length > before);
  child.kill('SIGINT');
  expect((await finished).code).toBe(0);
});

test('the NIC is promiscuous only while a tagged question is open', async () => {
  const promiscuity = () => JSON.parse(sh('ip -d -j link show eth0'))[0].promiscuity;
  const controller = new AbortController();
  const asking = testClient()
    .arp(ABSENT, { vlan: 10, timeoutMs: 20_000, signal: controller.signal })
    .catch(() => {});
  await waitFor(() => promiscuity() === 1);
  controller.abort();
  await asking;
  await waitFor(() => promiscuity() === 0);
  expect(promiscuity()).toBe(0);
});

test('without privilege, an echo confirms a host that drops the datagram, and a permanent entry proves nothing', async () => {
  change(
    `sysctl net.ipv4.ping_group_range="0 0"
     ip netns exec pi nft 'add table ip lab; add chain ip lab in { type filter hook input priority 0; }; add rule ip lab in ip protocol udp drop'
     ip neigh replace ${PI.ip} lladdr ${PI.mac} dev eth0; ip neigh replace ${ABSENT} lladdr 02:00:00:00:00:99 dev eth0`,
    'ip netns exec pi nft delete table ip lab',
  );
  const bare = { prefix: UNPRIVILEGED };
  expect(await ersatz(`arp --json --fresh ${PI.ip}`, bare)).toMatchObject({ code: 0, json: [{ fresh: true }] });
  expect(await ersatz(`arp --json ${ABSENT}`, bare)).toMatchObject({ code: 1, json: [{ fresh: false, ageMs: null }] });
});
