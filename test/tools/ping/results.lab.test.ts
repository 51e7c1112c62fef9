// Results that must not depend on a shortcut, in ping and in the commands beside it.
import { beforeEach, describe, expect, test } from 'vitest';
import { ECHO_IDS } from '../../../src/capture/echo-ids.js';
import {
  ABSENT,
  change,
  ersatz,
  FAR,
  flushNeighbors,
  PI,
  PRINTER,
  ROOT,
  ROUTER,
  SELF,
  scriptedPeer,
  sh,
  start,
  startErsatz,
  testClient,
  waitFor,
} from '../../lab/index.js';

beforeEach(() => void flushNeighbors());

const WRONG_MAC = '02:00:00:00:07:07';
const PEER = { ip: '192.168.1.73', mac: '02:00:00:00:00:73' };
const lines = ({ stdout }) => stdout.split('\n').filter(Boolean);
const iputilsGets = (args) => sh(`ping -qc1 -W1 ${args} >/dev/null && echo yes || true`) !== '';
const farHosts = () =>
  change(
    `ip -n far route add local 10.99.0.0/16 dev lo; ip -n router route add 10.99.0.0/16 via ${FAR.ip}`,
    'ip -n far route del local 10.99.0.0/16 dev lo; ip -n router route del 10.99.0.0/16',
  );
const dropFrames = (host, hook, match) =>
  change(
    `ip netns exec ${host} nft 'add table netdev t; add chain netdev t c { type filter hook ${hook} device eth0 priority 0; }
     add rule netdev t c ${match} drop'`,
    `ip netns exec ${host} nft delete table netdev t`,
  );

describe('lists', () => {
  test.each([1, 100])('a range with its own gateway at .%d is not routed like that gateway', async (last) => {
    farHosts();
    const gateway = `10.99.0.${last}`;
    change(`ip -n router addr add ${gateway}/32 dev eth0`, `ip -n router addr del ${gateway}/32 dev eth0`);
    change(`ip route add 10.99.0.0/24 via ${gateway} dev eth0 onlink`, 'ip route del 10.99.0.0/24');
    const summaries = (await ersatz('ping --json -c 1 10.99.0.0/24')).json.filter(({ type }) => type === 'summary');
    expect(summaries.filter(({ received }) => received === 1)).toHaveLength(254);
    expect(summaries.filter(({ via }) => via === null)).toMatchObject([{ ip: gateway, mac: ROUTER.mac }]);
    expect((await ersatz('scan --json -W 0.3 10.99.0.0/24')).json).toMatchObject([{ ip: gateway }]);
  });

  test.each(['reachable', 'stale'])('a host that misses broadcasts, and is %s, is alive in any list', async (state) => {
    dropFrames('pi', 'ingress', 'ether daddr ff:ff:ff:ff:ff:ff');
    sh(`ip neigh replace ${PI.ip} lladdr ${PI.mac} dev eth0 nud ${state}`);
    for (const targets of [PI.ip, '192.168.1.11-111'])
      expect(lines(await ersatz(`ping --alive -W 0.5 ${targets}`))).toEqual([PI.ip]);
    expect(iputilsGets(PI.ip)).toBe(true);
  });

  test('an address that is given by a name too is pinged once, and reported for both', async () => {
    expect(lines(await ersatz(`ping --alive pi.lab ${PI.ip} ${PI.ip}`))).toEqual(['pi.lab', PI.ip]);
    const { json } = await ersatz(`ping --json -c 1 pi.lab ${PI.ip}`);
    expect(json).toMatchObject([{ type: 'reply' }, { hostname: 'pi.lab', sent: 1 }, { hostname: null, sent: 1 }]);
  });
});

describe('replies', () => {
  test.each([
    [PI.ip, SELF.ip],
    [PI.ip6, SELF.ip6],
  ])("a reply from %s to another host's MAC is none", async (ip, self) => {
    change(`ip -n pi neigh replace ${self} lladdr ${WRONG_MAC} dev eth0`, `ip -n pi neigh del ${self} dev eth0`);
    expect([(await ersatz(`ping -c 1 -W 0.5 ${ip}`)).code, iputilsGets(ip)]).toEqual([1, false]);
  });

  test.each([
    [PI.ip, PI, 'permanent'],
    [PI.ip, PI, 'reachable'],
    [FAR.ip, ROUTER, 'permanent'],
  ])('when the entry that leads to %s is wrong, it says so', async (target, { ip, mac }, state) => {
    sh(`ip neigh replace ${ip} lladdr ${WRONG_MAC} dev eth0 nud ${state}`);
    const { code, stdout } = await ersatz(`ping -c 1 -W 0.5 ${target}`);
    expect(stdout).toContain(`entry for ${ip} differs from the wire: it has ${WRONG_MAC}, but ${mac} answers`);
    expect([code, stdout]).toEqual([1, expect.not.stringContaining('but not ping')]);
  });

  test.each(['wire', 'icmp-raw'])('by %s, an anycast address is answered for by its router', async (method) => {
    expect((await ersatz(`ping --json --method ${method} -c 1 -W 3 fd00:1::`)).json).toMatchObject([
      { type: 'reply', ip: 'fd00:1::', from: ROUTER.ip6 },
      { received: 1, mac: ROUTER.mac },
    ]);
  });
});

describe('time', () => {
  test('a host that appears in the middle of a run was absent until then', async () => {
    const { output, finished } = startErsatz(`ping --json -c 20 -i 0.2 ${ABSENT}`);
    await waitFor(() => output.stdout.includes('timeout'));
    change(`ip -n pi addr add ${ABSENT}/24 dev eth0`, `ip -n pi addr del ${ABSENT}/24 dev eth0`);
    const { received, maxMs, longestOutageMs } = (await finished).json.at(-1);
    expect(received).toBeLessThan(20);
    expect(maxMs).toBeGreaterThan(1500);
    expect(longestOutageMs).toBeGreaterThan(2000);
  });

  test('--alive waits the whole timeout, whatever the interval', async () => {
    await scriptedPeer([{ ...PEER, echoDelayMs: 1000 }]);
    expect(lines(await ersatz(`ping --alive -i 0.1 -W 2 ${PEER.ip}`))).toEqual([PEER.ip]);
  });
});

describe('ending', () => {
  test('a deadline lists no host whose echo is in flight, or was never sent', async () => {
    farHosts();
    await scriptedPeer([{ ...PEER, echoDelayMs: 1500 }]);
    expect(await ersatz(`ping --unreachable -w 1 ${PEER.ip} 10.99.0.0/20`)).toMatchObject({ stdout: '' });
  });

  test('arp stops asking at its deadline, and says whom it had no time for', async () => {
    change('ip addr add 10.66.0.1/17 dev eth0', 'ip addr del 10.66.0.1/17 dev eth0');
    const sent = () => JSON.parse(sh('ip -j -s link show eth0'))[0].stats64.tx.packets;
    const before = sent();
    const { code, json } = await ersatz('arp --json -w 1 10.66.0.0/17');
    expect(sent() - before).toBeLessThan(1000);
    expect([code, json.length]).toEqual([1, 32_766]);
    expect(json.filter(({ cutShort }) => cutShort).length).toBeGreaterThan(32_000);
    expect((await ersatz('arp -w 1 10.66.0.0/17')).stdout).not.toContain('10.66.127.254');
    expect(json[1]).toEqual(expect.not.objectContaining({ cutShort: true }));
  });

  test('SIGQUIT gives a line of progress, and ping goes on', async () => {
    const { child, output, finished } = startErsatz(`ping -c 10 -i 0.2 ${PI.ip}`);
    await waitFor(() => output.stdout.includes('icmp_seq=2'));
    child.kill('SIGQUIT');
    expect(await finished).toMatchObject({
      code: 0,
      stdout: expect.stringContaining('10 received'),
      stderr: expect.stringMatching(/^(\d+)\/\1 packets, 0% loss, min\/avg\/max = [\d./]+ ms\n$/),
    });
  });
});

describe('scarcity', () => {
  test.each([
    ['icmp-raw', PEER.ip, PI.ip],
    ['icmp-raw', 'fd00:1::73', PI.ip6],
    ['wire', PEER.ip, PI.ip],
    ['wire', 'fd00:1::73', PI.ip6],
  ])(
    "by %s, a reply from %s outlasts another program's flood while the event loop is held",
    async (method, ip, other) => {
      await scriptedPeer([{ ...PEER, ip, echoDelayMs: 1500 }]);
      const flood = start([
        'ping',
        '-q',
        '-f',
        '-l',
        '16',
        '-s',
        '1400',
        '-w',
        '8',
        '-e',
        `${ECHO_IDS.first ^ 0x8000}`,
        other,
      ]);
      const events = [];
      for await (const event of testClient().ping(ip, { method, count: 2, intervalMs: 1000, timeoutMs: 5000 })) {
        // The second reply comes a second after the first.
        if (events.push(event) === 1) Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 1500);
      }
      flood.child.kill('SIGKILL');
      expect(events.at(-1)).toMatchObject({ sent: 2, received: 2 });
    },
  );

  test.each([
    `await drain(client.ping('${PI.ip}', { count: 1 }))`,
    `await drain(client.scan('${PI.ip}', { timeoutMs: 200 }))`,
    `await client.arp('${PI.ip}')`,
  ])('with no descriptor left for the vendors, `%s` can be caught, and works later', async (call) => {
    const program = `
      const fs = require('fs'), client = require('${ROOT}dist/cjs/index.cjs').createClient();
      const drain = async (events) => { for await (const _ of events); };
      (async () => {
        ${call.replace(PI.ip, ROUTER.ip)};
        const taken = [];
        try { while (taken.length < 1000) taken.push(fs.openSync('/dev/null')); } catch {}
        const first = await (async () => { ${call} })().then(() => 'none', (error) => error.code);
        taken.forEach((fd) => fs.closeSync(fd));
        console.log(first, (await client.arp('${PI.ip}')).vendor);
      })();`;
    const { finished } = start(['prlimit', '--nofile=200:200', process.execPath, '-e', program]);
    const { code, stdout } = await finished;
    // EMFILE is from Node's own loader, where the call first needs more of our code.
    expect([code, stdout]).toEqual([0, expect.stringMatching(/^(SYSTEM_ERROR|EMFILE) Raspberry Pi Foundation\n$/)]);
  });

  describe('a filter refuses the requests for one address', () => {
    beforeEach(() => dropFrames('self', 'egress', 'arp daddr ip 192.168.1.15'));

    test('scan finds the other hosts, warns, and calls no address free', async () => {
      const { code, json, stderr } = await ersatz('scan --json');
      expect([code, json.map(({ ip }) => ip).sort()]).toEqual([0, [PI.ip, ROUTER.ip, PRINTER.ip].sort()]);
      expect(stderr).toContain('refused 3 requests');
      expect(await ersatz('scan --free 192.168.1.11-19')).toMatchObject({ code: 3, stdout: '' });
      expect(await ersatz('scan 192.168.1.15')).toMatchObject({ code: 3 });
    });

    test('arp and ping answer for the other targets', async () => {
      expect(await ersatz(`arp -q 192.168.1.15 ${PI.ip}`)).toMatchObject({
        code: 3,
        stdout: `${PI.mac}\n`,
        stderr: expect.stringContaining('192.168.1.15: Interface eth0 is not accepting frames'),
      });
      expect(lines(await ersatz(`ping --alive 192.168.1.15 ${PI.ip}`))).toEqual([PI.ip]);
    });
  });
});

test("arp asks for the default gateway on its own link, though a VPN's rule takes the subnet", async () => {
  change(
    `ip link add vpn0 up type veth peer name vpn1; ip link set vpn1 up; ip addr add 100.64.0.2/32 dev vpn0
     ip route add 192.168.1.0/24 dev vpn0 table 52; ip rule add lookup 52 pref 5270`,
    'ip rule del pref 5270; ip link del vpn0',
  );
  expect(await ersatz('arp --json')).toMatchObject({ code: 0, json: [{ mac: ROUTER.mac, interface: 'eth0' }] });
});
