import { beforeEach, describe, expect, test } from 'vitest';
import {
  ABSENT,
  CLI,
  capture,
  change,
  ersatz,
  FAR,
  flushNeighbors,
  NO_WARNINGS,
  PI,
  PRINTER,
  ROUTER,
  SELF,
  SENT_BY_SELF,
  scriptedPeer,
  secondInterface,
  sh,
  startErsatz,
  tshark,
  waitFor,
} from '../../lab/index.js';
import { screenAfter, screenWhen } from '../terminal.js';

beforeEach(() => void flushNeighbors());

const PEER = { ip: '192.168.1.73', mac: '02:00:00:00:00:73' };
const viaRouter = (ip) => ({ mac: null, via: { ip, mac: ROUTER.mac } });
const onLink = { mac: PI.mac, vendor: 'Raspberry Pi Foundation', via: null };
const PLACES = [
  [PI.ip, onLink],
  [PI.ip6, onLink],
  [`${PI.linkLocal}%eth0`, onLink],
  [FAR.ip, viaRouter(ROUTER.ip)],
  [FAR.ip6, viaRouter(ROUTER.ip6)],
];

test.each(PLACES)('%s: counts and TTLs agree with iputils, and every checksum is right', async (target, behind) => {
  const dump = await capture(SENT_BY_SELF);
  const { code, json } = await ersatz(`ping --json -c 3 -i 20ms -s 57 ${target}`);
  const file = await dump.stop();
  const theirs = [
    ...sh(`ping -n -c 3 -i 0.2 -s 57 ${target}`).matchAll(/(\d+) bytes from .* icmp_seq=(\d+) ttl=(\d+)/g),
  ];
  expect(json.slice(0, -1).map(({ bytes, seq, ttl }) => [bytes, seq, ttl])).toEqual(
    theirs.map((match) => match.slice(1).map(Number)),
  );
  expect([code, json]).toMatchObject([
    0,
    [behind, behind, behind, { ...behind, method: behind.via ? 'icmp-raw' : 'wire', sent: 3, received: 3 }],
  ]);
  const good =
    '(icmp.type == 8 && icmp.checksum.status == 1 && ip.checksum.status == 1) || (icmpv6.type == 128 && icmpv6.checksum.status == 1)';
  expect(tshark(file, good, 'frame.number')).toHaveLength(3);
  expect(tshark(file, `(${NO_WARNINGS}) && !icmp.no_resp && !icmpv6.no_resp`, '_ws.expert.message')).toEqual([]);
});

test('looks like iputils, with the MAC added', async () => {
  const { stdout } = await ersatz('ping -c 1 pi.lab');
  expect(stdout.replace(/\d+\.\d+(?=[/ ]ms|\/)|\d+(?=ms)/g, 'N').split('\n')).toEqual([
    'PING pi.lab (192.168.1.20) 56(84) bytes of data.',
    '192.168.1.20 is at b8:27:eb:00:00:14  Raspberry Pi Foundation',
    expect.stringMatching(/^64 bytes from 192.168.1.20: icmp_seq=1 ttl=64 time=\S+ ms b8:27:eb:00:00:14$/),
    '',
    '--- pi.lab ping statistics ---',
    '1 packets transmitted, 1 received, 0% packet loss, time Nms',
    'rtt min/avg/max/mdev = N/N/N/N ms',
    '',
  ]);
});

test.each([0, 1473, 65_507])('carries %d bytes', async (size) => {
  const { json } = await ersatz(`ping --json -c 1 -s ${size} ${PI.ip} ${PI.ip6} ${FAR.ip}`);
  expect(json.filter(({ type }) => type === 'reply').map(({ bytes }) => bytes)).toEqual(Array(3).fill(size + 8));
});

test('no reply is lost when a batch is split, by its size or by a full queue', async () => {
  const flood = async (size) => (await ersatz(`ping --json -i 0 -c 200 -s ${size} ${PI.ip}`)).json.at(-1).received;
  expect(await flood(4000)).toBe(200);
  change('tc qdisc add dev eth0 root tbf rate 8mbit burst 4k limit 8k', 'tc qdisc del dev eth0 root');
  expect(await flood(1000)).toBe(200);
});

test("a socket does not take the kernel's old word that a host is present", async () => {
  sh(`ip neigh replace ${ABSENT} lladdr 02:00:00:00:00:99 dev eth0 nud reachable`);
  expect((await ersatz(`ping --json --method icmp-raw -c 1 -W 0.1 ${ABSENT}`)).json.at(-1)).toMatchObject({
    present: false,
    mac: null,
  });
});

test.each(['wire', 'icmp-raw'])('IPv6 by %s takes up the MTU that a router reports', async (method) => {
  sh('ip -6 route flush cache');
  const { json } = await ersatz(`ping --json --method ${method} -c 2 -i 0.3 -s 1440 ${FAR.ip6}`);
  expect(json).toMatchObject([
    { reason: 'fragmentation-needed', mtu: 1400, from: ROUTER.ip6 },
    { type: 'reply', seq: 2 },
    { received: 1 },
  ]);
});

describe.each(['wire', 'icmp-datagram', 'icmp-raw', 'raw-socket'])('by %s', (method) => {
  const ping = async (args) => (await ersatz(`ping --json --method ${method} -c 1 ${args}`)).json;
  beforeEach(() => {
    sh('sysctl net.ipv4.ping_group_range="0 0"; ip route flush cache; ip -6 route flush cache');
  });

  test('each reply has who is behind it', async () => {
    const events = await ping(PLACES.map(([target]) => target).join(' '));
    expect(events.filter(({ type }) => type === 'summary')).toMatchObject(
      PLACES.map(([, behind]) => ({ ...behind, method, received: 1 })),
    );
    expect(events.find(({ ip }) => ip === PI.ip)).toMatchObject({ type: 'reply', ttl: 64, ...onLink });
  });

  test.each([
    [`-t 1 ${FAR.ip}`, { reason: 'ttl-expired', from: ROUTER.ip }],
    [`-t 1 ${FAR.ip6}`, { reason: 'ttl-expired', from: ROUTER.ip6 }],
    [`-M do -s 1440 ${FAR.ip}`, { reason: 'fragmentation-needed', from: ROUTER.ip, mtu: 1400 }],
    [`--dont-fragment -s 1473 ${PI.ip}`, { reason: 'fragmentation-needed', from: SELF.ip, mtu: 1500 }],
    ['10.99.0.1', { reason: 'unreachable', from: ROUTER.ip }],
  ])('`%s` is an error with its sender, and no reply', async (args, error) => {
    // The router's own limit on "no route" errors cannot be lifted from a namespace.
    sh(
      'ip -n router route replace 10.99.0.0/24 dev eth1; ip netns exec router sysctl net.ipv4.neigh.eth1.retrans_time_ms=50',
    );
    expect(await ping(args)).toMatchObject([
      { type: 'error', seq: 1, ...error },
      { received: 0, errors: 1 },
    ]);
  });

  test('a host that answers ARP but drops ICMP is present, and an absent one is not', async () => {
    const summaries = (await ping(`-W 0.3 ${PRINTER.ip} ${ABSENT}`)).slice(-2);
    expect(summaries).toMatchObject([
      { received: 0, present: true, mac: PRINTER.mac },
      { received: 0, present: false, mac: null },
    ]);
  });

  test('replies that arrive twice are duplicates', async () => {
    await scriptedPeer([{ ...PEER, copies: 2 }]);
    const { json } = await ersatz(`ping --json --method ${method} -c 5 -i 50ms ${PEER.ip}`);
    expect(json.filter(({ duplicate }) => duplicate)).toHaveLength(5);
    expect(json.at(-1)).toMatchObject({ sent: 5, received: 5, duplicates: 5, lossPercent: 0 });
  });
});

test('the printer is exit 1, and called present', async () => {
  expect(await ersatz(`ping -c 1 -W 0.2 ${PRINTER.ip}`)).toMatchObject({
    code: 1,
    stdout: expect.stringMatching(/is present.*\n.*02:00:00:00:01:1e/),
  });
});

test.each([
  ['corrupt', 'bad-checksum'],
  ['wrong-payload', 'bad-payload'],
])('a %s reply is never a success', async (echo, reason) => {
  await scriptedPeer([{ ...PEER, echo }]);
  expect(await ersatz(`ping --json -c 1 ${PEER.ip}`)).toMatchObject({
    code: 1,
    json: [{ type: 'error', reason, from: PEER.ip }, { received: 0 }],
  });
});

test('a MAC that changes is called out, and Ctrl-C prints the summary', async () => {
  const { child, output, finished } = startErsatz(`ping -i 0.1 -W 0.2 ${PI.ip}`);
  await waitFor(() => output.stdout.includes('bytes from'));
  change('ip -n pi link set eth0 address 02:00:00:00:00:21', `ip -n pi link set eth0 address ${PI.mac}`);
  await waitFor(() => /ms 02:00:00:00:00:21/.test(output.stdout));
  child.kill('SIGINT');
  const { code, stdout } = await finished;
  expect(stdout).toContain(`MAC changed: ${PI.ip} was ${PI.mac}, is now 02:00:00:00:00:21`);
  expect([code, stdout]).toEqual([0, expect.stringContaining('packets transmitted')]);
});

test.each([
  [`-s 65508 ${PI.ip}`, 2, '65,507'],
  [`-t 0 ${PI.ip}`, 2, 'TTL'],
  [`-i soon ${PI.ip}`, 2, '--interval takes a duration'],
  [`-6 ${PI.ip}`, 2, 'not an IPv6 address'],
  ['fd00:99::1', 3, 'No route leads to fd00:99::1'],
])('`ping %s` is exit %d', async (args, code, message) => {
  expect(await ersatz(`ping ${args}`)).toMatchObject({ code, stderr: expect.stringContaining(message) });
});

test.each([FAR.ip, FAR.ip6])('frames that are asked for reach %s through the router', async (target) => {
  const dump = await capture(SENT_BY_SELF);
  const { json } = await ersatz(`ping --json --backend packet-socket -c 1 ${target}`);
  expect(json.at(-1)).toMatchObject({ method: 'wire', received: 1, via: { mac: ROUTER.mac } });
  expect(tshark(await dump.stop(), 'icmp.checksum.status == 1 || icmpv6.type == 128', 'eth.dst')).toEqual([
    [ROUTER.mac],
  ]);
});

test('-b by frames goes to the broadcast MAC, and gives each host that replies', async () => {
  const hosts = (ignore) =>
    `for host in pi router; do ip netns exec $host sysctl net.ipv4.icmp_echo_ignore_broadcasts=${ignore}; done`;
  change(hosts(0), hosts(1));
  const { json } = await ersatz('ping --json --method wire -b -c 1 192.168.1.255');
  expect(
    json
      .slice(0, -1)
      .map(({ from }) => from)
      .sort(),
  ).toEqual([PI.ip, ROUTER.ip]);
});

test.each([
  [PI.ip, 'true', 'true', 'wire, because it is a neighbour on a plain Ethernet link'],
  [FAR.ip, 'true', 'true', 'because it is routed'],
  [PI.ip, `ip route add ${PI.ip} dev eth0 mtu 1300`, `ip route del ${PI.ip}`, 'because its route has its own MTU'],
  [PI.ip, `ip neigh add ${PI.ip} lladdr ${PI.mac} dev eth0`, 'true', 'because it has a permanent neighbour entry'],
  [PI.ip, 'ip xfrm policy add dst 10.9.0.0/24 dir out', 'ip xfrm policy flush', 'because an IPsec policy is in force'],
])('-v says why %s is reached as it is, after `%s`', async (target, script, undo, why) => {
  change(script, undo);
  expect(await ersatz(`ping -v -c 1 ${target}`)).toMatchObject({ code: 0, stderr: expect.stringContaining(why) });
});

test('with CAP_NET_RAW alone IPsec policies are hidden, so the kernel sends', async () => {
  const prefix = ['setpriv', '--bounding-set=-all,+net_raw', '--inh-caps=-all'];
  expect(await ersatz(`ping -v -c 1 ${PI.ip}`, { prefix })).toMatchObject({
    code: 0,
    stderr: expect.stringMatching(/by icmp-.*CAP_NET_ADMIN/),
  });
});

test.each(['wire', 'icmp-raw'])('by %s, silent targets do not hold up a flood to a live one', async (method) => {
  const silent = Array.from({ length: 100 }, (_, at) => `192.168.1.${100 + at}`);
  const { child, output } = startErsatz(
    `ping --json --method ${method} -i 0 -c 500 -s 1400 -W 20 ${PI.ip} ${silent.join(' ')}`,
  );
  await waitFor(() => output.stdout.includes('"seq":500,"ttl"'));
  child.kill('SIGKILL');
  expect(output.stdout).not.toContain('"type":"timeout"');
});

describe('one link-local address on two links', () => {
  const ip = PI.linkLocal;
  const [near, other] = [`${ip}%eth0`, `${ip}%eth1`];
  const targets = `-W 0.5 ${near} ${other}`;
  beforeEach(() => {
    secondInterface();
    sh('ip addr add fe80::79:1/64 dev eth1 nodad');
  });

  test('--alive and --unreachable tell them apart', async () => {
    expect((await ersatz(`ping --alive ${targets}`)).stdout).toBe(`${near}\n`);
    expect((await ersatz(`ping --unreachable ${targets}`)).stdout).toBe(`${other}\n`);
  });

  test('each event names its interface', async () => {
    const { json } = await ersatz(`ping --json -c 1 ${targets}`);
    expect(json.map((event) => [event.type, event.ip, event.interface])).toEqual([
      ['reply', ip, 'eth0'],
      ['timeout', ip, 'eth1'],
      ['summary', ip, 'eth0'],
      ['summary', ip, 'eth1'],
    ]);
  });

  test('each line names its zone', async () => {
    const { stdout } = await ersatz(`ping -c 1 ${targets}`);
    expect(stdout).toContain(`64 bytes from ${near}: icmp_seq=1`);
    expect(stdout).toContain(`No reply from ${other}: icmp_seq=1 (no NDP answer)`);
    expect(stdout).toContain(`--- ${near} ping statistics ---\n1 packets transmitted, 1 received`);
    expect(stdout).toContain(`--- ${other} ping statistics ---\n1 packets transmitted, 0 received`);
  });

  test('each has its own row, while the run lasts and after it', async () => {
    const ownRows = new RegExp(`^${near} .* 0% .*\\n${other} .* 100%`, 'm');
    const command = `NO_COLOR=1 ${process.execPath} ${CLI} ping ${targets}`;
    expect(await screenWhen(/LAST ms.*100%/s, `${command} -w 20`, 120)).toMatch(ownRows);
    expect(await screenAfter(`${command} -c 1`, 120)).toMatch(ownRows);
  });
});

test.each([
  [`${PI.ip6} ${PI.ip6}%eth0`, ['eth0']],
  [`${SELF.ip6}%eth0 ${SELF.ip6}%eth1`, ['eth0']],
  [`${PI.ip6}%eth1 ${PI.ip6} ${PI.ip6}%eth0 ${PI.ip6}%eth1`, ['eth1', 'eth0']],
])('%s is one target for each link that it leads to', async (targets, links) => {
  secondInterface();
  sh('ip addr add fe80::79:1/64 dev eth1 nodad');
  const { json } = await ersatz(`ping --json -c 1 -W 1 ${targets}`);
  const summaries = json.filter(({ type }) => type === 'summary');
  expect(summaries.map((each) => [each.interface, each.received])).toEqual(
    links.map((name) => [name, name === 'eth0' ? 1 : 0]),
  );
});
