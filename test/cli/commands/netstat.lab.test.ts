import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { connect, createServer } from 'node:net';
import { expect, onTestFinished, test } from 'vitest';
import { change, ersatz, PI, ROOT, sh, start, testClient, UNPRIVILEGED, waitFor } from '../../lab/index.js';
import { withoutKoffi } from '../../system/stand-ins.js';

/** Listeners, connections both ways, a half-closed one, and UDP sockets, in each family. */
async function openSockets() {
  for (const [host, type, port] of [
    ['127.0.0.1', 'udp4', 7004],
    ['::1', 'udp6', 7006],
  ]) {
    const accepted = [];
    const server = createServer({ allowHalfOpen: true }, (socket) => accepted.push(socket.resume())).listen(port, host);
    await once(server, 'listening');
    const clients = [connect(port, host), connect(port, host).end()];
    const [bound, connected] = [createSocket(type).bind(port), createSocket(type)];
    connected.connect(port + 100, host);
    onTestFinished(() => {
      for (const socket of [...accepted, ...clients]) socket.on('error', () => {}).resetAndDestroy();
      for (const socket of [server, bound, connected]) socket.close();
    });
    // A connection has no owner until it is accepted.
    await waitFor(() => accepted.length === clients.length);
    await waitFor(() => sh(`ss -tn state fin-wait-2 dport ${port}`).includes(`:${port}`));
  }
}

function fromSs(flags) {
  const end = (text) => [
    text
      .replace(/:[^:]*$/, '')
      .replace(/[[\]]/g, '')
      .replace('*', '::'),
    Number(text.split(':').at(-1)),
  ];
  return sh(`ss -Hnp -tu ${flags}`)
    .trim()
    .split('\n')
    .map((line) => {
      const [protocol, state, , , local, remote] = line.split(/\s+/);
      const [, process = null, pid = null] = /\("(.*?)",pid=(\d+)/.exec(line) ?? [];
      const name = protocol === 'udp' ? null : state.toLowerCase().replace(/^estab$/, 'established');
      return [
        protocol,
        ...end(local),
        ...(remote.endsWith('*') ? [null, null] : end(remote)),
        name,
        pid && Number(pid),
        process,
      ];
    });
}

const lines = (rows) => rows.map((row) => JSON.stringify(Object.values(row))).sort();

test('sockets agree with ss, through netlink and through /proc', async () => {
  await openSockets();
  const expected = lines(fromSs('-a'));
  expect(expected).toHaveLength(14);
  expect(lines((await ersatz('netstat --json')).json)).toEqual(expected);
  expect(lines((await ersatz('netstat --json', { env: withoutKoffi() })).json)).toEqual(expected);
  expect(lines((await ersatz('netstat -tulpn --json')).json)).toEqual(lines(fromSs('-l')));

  const ends = async (args) => (await ersatz(`netstat -q ${args}`)).stdout.trim().split('\n');
  expect(await ends('-tl')).toEqual(['127.0.0.1:7004', '[::1]:7006']);
  expect(await ends('-ul -6')).toEqual(['[::]:7006']);
  expect(await ends('-t --port 7004')).toHaveLength(5);
  expect((await ersatz('netstat -tl4')).stdout).toMatch(
    new RegExp(`^tcp +127.0.0.1:7004 +- +listen +${process.pid}/`, 'm'),
  );

  const hidden = (await ersatz('netstat --json', { prefix: UNPRIVILEGED })).json;
  expect(hidden.map(({ pid }) => pid)).toEqual(Array(14).fill(null));
});

test('protocol counters agree with nstat', async () => {
  // A namespace of its own, where nothing else moves the counters.
  change('ip netns add quiet; ip -n quiet link set lo up', 'ip netns delete quiet');
  sh(`ip netns exec quiet bash -c 'ping -c2 -i0.01 127.0.0.1; ping -c1 ::1; ip link set lo mtu 1280; ping -c1 -s3000 -M dont 127.0.0.1
    echo >/dev/udp/127.0.0.1/9; echo >/dev/udp/::1/9; echo >/dev/udp/::1/9; echo >/dev/tcp/127.0.0.1/9 || true'`);
  const { json } = await ersatz('netstat -s --json', { prefix: ['ip', 'netns', 'exec', 'quiet'] });
  const { kernel } = JSON.parse(sh('ip netns exec quiet nstat --json --ignore --zeros --noupdate'));
  const ip = (prefix) => ({
    inReceives: kernel[`${prefix}InReceives`],
    inDelivers: kernel[`${prefix}InDelivers`],
    outRequests: kernel[`${prefix}OutRequests`],
    reassemblyRequests: kernel[`${prefix}ReasmReqds`],
    fragmentsCreated: kernel[`${prefix}FragCreates`],
  });
  expect(json).toMatchObject([
    { protocol: 'ip', family: 4, ...ip('Ip') },
    { protocol: 'ip', family: 6, ...ip('Ip6') },
    {
      protocol: 'icmp',
      inMessages: kernel.IcmpInMsgs,
      outMessages: kernel.IcmpOutMsgs,
      inByType: { 0: 3, 3: 1, 8: 3 },
    },
    { protocol: 'icmp', inMessages: kernel.Icmp6InMsgs, outByType: { 1: kernel.Icmp6OutType1, 128: 1, 129: 1 } },
    {
      protocol: 'tcp',
      family: null,
      activeOpens: 1,
      failedAttempts: kernel.TcpAttemptFails,
      outResets: kernel.TcpOutRsts,
    },
    { protocol: 'udp', family: 4, noPorts: kernel.UdpNoPorts, outDatagrams: 1 },
    { protocol: 'udp', family: 6, noPorts: kernel.Udp6NoPorts, outDatagrams: 2 },
  ]);
  expect(json.flatMap(Object.entries).filter(([key, count]) => key !== 'family' && count === null)).toEqual([]);
  const text = (await ersatz('netstat -s -4', { prefix: ['ip', 'netns', 'exec', 'quiet'] })).stdout;
  expect(text).toMatch(/3 {2}in type 8: echo request/);
});

test('interface counters lie between two readings of ip -s link', async () => {
  sh(`ping -c2 -i0.01 ${PI.ip}`);
  const read = () => {
    const [{ stats64 }] = JSON.parse(sh('ip -j -s link show eth0'));
    return [stats64.rx, stats64.tx].flatMap(({ bytes, packets, errors, dropped }) => [bytes, packets, errors, dropped]);
  };
  const before = read();
  const [{ interface: name, ...counters }] = await testClient().interfaceCounters({ interface: 'eth0' });
  const after = read();
  expect(name).toBe('eth0');
  expect(counters.outPackets).toBeGreaterThan(2n);
  Object.values(counters).forEach((count, position) => {
    expect(count).toBeGreaterThanOrEqual(BigInt(before[position]));
    expect(count).toBeLessThanOrEqual(BigInt(after[position]));
  });
  expect((await ersatz('netstat -i -I eth0')).stdout).toMatch(/^eth0 +out +\d+ +\d+ +0 +0$/m);
});

test('50,000 sockets are listed with their owners', { timeout: 120_000 }, async () => {
  change('ip netns add crowd; ip -n crowd link set lo up', 'kill $(ip netns pids crowd); ip netns delete crowd');
  const inCrowd = ['ip', 'netns', 'exec', 'crowd'];
  const { output } = start([...inCrowd, 'python3', `${ROOT}/test/lab/crowd.py`, '50']);
  await waitFor(() => output.stdout.length === 50, 60_000);
  const { json } = await ersatz('netstat --json', { prefix: inCrowd });
  expect(new Set(json.map(({ localPort }) => localPort)).size).toBe(50_000);
  expect(new Set(json.map(({ pid }) => pid)).size).toBe(50);
  expect((await ersatz('netstat', { prefix: inCrowd })).stdout.split('\n')).toHaveLength(50_002);
});

test.each([
  ['--port 0', 'from 1 to 65,535'],
  ['--port http', 'whole number'],
  ['-s -i', 'cannot be used together'],
  ['-i -t', 'cannot be used together'],
  ['-I eth0', 'for -i only'],
  ['-i -I eth9', 'no interface'],
])('`netstat %s` is refused', async (args, reason) => {
  expect(await ersatz(`netstat ${args}`)).toMatchObject({ code: 2, stderr: expect.stringContaining(reason) });
});
