import { describe, expect, onTestFinished, test } from 'vitest';
import {
  capture,
  change,
  ersatz,
  PI,
  ROUTER,
  SELF,
  SENT_BY_SELF,
  sh,
  start,
  testClient,
  tshark,
  UNPRIVILEGED,
  waitFor,
} from '../../lab/index.js';

const ipJson = (args) => JSON.parse(sh(`ip -j ${args}`));
const held = (name = 'eth0') =>
  ipJson(`addr show ${name}`)[0].addr_info.map((each) => `${each.local}/${each.prefixlen}`);
const adapter = async (name) => (await ersatz(`ipconfig ${name} --json`)).json[0];

describe('showing', () => {
  test('agrees with ip addr and ip maddr, also for adapters that are down', async () => {
    change(
      `ip link add 网络 type bridge; ip link add peer0 link 网络 type macvlan; ip link set peer0 alias 'The VPN'
      ip address add 10.8.0.2 peer 10.8.0.1 dev peer0
      ip address add 10.78.0.1/24 brd + dev 网络 valid_lft 1000 preferred_lft 0
      ip address add fd00:78::1/64 dev 网络`,
      'ip link delete 网络',
    );
    const [host, ...shown] = (await ersatz('ipconfig --json')).json;
    const lifetime = (seconds) => (seconds === 2 ** 32 - 1 ? 'forever' : expect.closeTo(seconds, -2));
    const groups = ipJson('maddr');
    expect(host).toMatchObject({ type: 'host', name: sh('hostname').trim().split('.')[0], netbiosNodeType: null });
    expect(shown).toMatchObject(
      ipJson('addr').map((link) => ({
        type: 'interface',
        name: link.ifname,
        index: link.ifindex,
        mac: link.link_type === 'ether' ? link.address : null,
        mtu: link.mtu,
        up: link.flags.includes('UP'),
        state: link.operstate.toLowerCase(),
        guid: null,
        multicast: groups.find(({ ifname }) => ifname === link.ifname).maddr.flatMap(({ address }) => address ?? []),
        addresses: link.addr_info.map((each) => ({
          ip: each.local,
          prefixLength: each.prefixlen,
          broadcast: each.broadcast ?? null,
          scope: each.scope,
          state: each.tentative ? 'tentative' : each.deprecated ? 'deprecated' : 'preferred',
          validSeconds: lifetime(each.valid_life_time),
          preferredSeconds: lifetime(each.preferred_life_time),
        })),
      })),
    );
    expect(shown).toMatchObject([
      { kind: 'loopback', default: false, gateways: [] },
      { kind: 'ethernet', default: true, gateways: [ROUTER.ip], speedBitsPerSecond: 1e10, dhcp: { enabled: false } },
      { kind: 'bridge', dhcp: null, addresses: [{ origin: null }, { origin: 'manual' }] },
      { up: false, description: 'The VPN' },
    ]);
  });

  // Some machines keep the device from ordinary users, and so from a user namespace.
  if (sh('test -w /dev/net/tun && echo yes || true')) {
    test('a tunnel has its kind, and no MAC', async () => {
      change('ip tuntap add tun0 mode tun; ip link set tun0 up', 'ip link delete tun0');
      expect(await adapter('tun0')).toMatchObject({ kind: 'tunnel', mac: null, up: true, state: 'down' });
    });
  }

  test('forwarding, proxy ARP, anycast and the vendor', async () => {
    const prefix = ['ip', 'netns', 'exec'];
    sh('ip netns exec router sysctl -qw net.ipv4.conf.eth0.proxy_arp=1');
    onTestFinished(() => void sh('ip netns exec router sysctl -qw net.ipv4.conf.eth0.proxy_arp=0'));
    const [host, , eth0, eth1] = (await ersatz('ipconfig --json', { prefix: [...prefix, 'router'] })).json;
    expect(host).toMatchObject({ forwarding: true, ipv6Forwarding: true, proxyArp: false });
    expect([eth0, eth1]).toMatchObject([{ forwarding: true, proxyArp: true }, { proxyArp: false }]);
    expect(eth0.anycast).toContain('fd00:1::');
    expect((await ersatz('ipconfig eth0', { prefix: [...prefix, 'pi'] })).stdout).toMatch(/00:14 {2}Raspberry Pi/);
  });

  test("addresses from a router's prefix, and a duplicate", async () => {
    change(
      `ip link add v0 type veth peer name v1 netns far; sysctl -qw net.ipv6.conf.v0.{use_tempaddr=2,accept_dad=1,router_solicitations=3}
      ip -n far address add fd00:9::1/64 dev v1; ip -n far link set v1 up`,
      'ip link delete v0',
    );
    const dnsmasq = '--no-daemon --conf-file=/dev/null --port=0 --leasefile-ro -i v1 --dhcp-range=fd00:9::,ra-only';
    const { output } = start(['ip', 'netns', 'exec', 'far', 'dnsmasq', ...dnsmasq.split(' ')]);
    await waitFor(() => output.stderr.includes('router advertisement'));
    sh('ip link set v0 up; ip address add fd00:9::1/64 dev v0');
    await waitFor(() => /^(?=.*temporary)(?=.*dadfailed)/s.test(sh('ip address show v0')), 25_000);
    const { addresses } = await adapter('v0');
    expect(addresses.map(({ origin }) => origin).sort()).toEqual(['automatic', 'manual', 'slaac', 'temporary']);
    expect(addresses.find(({ origin }) => origin === 'manual').state).toBe('duplicate');
  });

  test("the real servers behind systemd-resolved's stub", async () => {
    change(
      `cp /etc/resolv.conf /run/saved.conf; printf 'nameserver 127.0.0.53\\ndomain lab\\nsearch a.lab b.lab\\n' >/etc/resolv.conf
      mkdir -p /run/systemd/resolve/netif; printf 'nameserver ${PI.ip}\\nnameserver ${PI.ip6}\\n' >/run/systemd/resolve/resolv.conf
      echo SERVERS=${PI.ip} >/run/systemd/resolve/netif/$(cat /sys/class/net/eth0/ifindex)`,
      'cat /run/saved.conf >/etc/resolv.conf; rm -r /run/systemd',
    );
    const { host, interfaces } = await testClient().ipconfig({ interface: 'eth0' });
    expect(host).toMatchObject({ domain: 'lab', searchDomains: ['a.lab', 'b.lab'], dnsServers: [PI.ip, PI.ip6] });
    expect(interfaces).toMatchObject([{ dnsServers: [PI.ip] }]);
  });

  test('text is short by default, whole with --all, and never raw', async () => {
    change(`ip link set eth0 alias $'a\\e[2Jb'`, `ip link set eth0 alias ''`);
    const [short, whole] = [(await ersatz('ipconfig')).stdout, (await ersatz('ipconfig --all')).stdout];
    expect(short).toMatch(/^eth0 {2}up, ethernet, default\n +Description +a\\u001b\[2Jb\n/m);
    expect([short, whole].map((text) => /MTU +1500/.test(text))).toEqual([false, true]);
    expect(whole.split('\n').filter((line) => line.length > 80)).toEqual([]);
    expect((await ersatz('ipconfig lo -q')).stdout).toBe('127.0.0.1/8\n::1/128\n');
  });
});

describe('changing', () => {
  test.each(['192.168.1.60/24', 'fd00:1::60/64'])('%s is probed for, added and deleted', async (address) => {
    const recording = await capture(SENT_BY_SELF);
    const added = await ersatz(`ipconfig add ${address} -I eth0`);
    expect(added).toMatchObject({ code: 0, stdout: expect.stringContaining('does not survive a reboot') });
    expect(held()).toContain(address);
    const probes = tshark(await recording.stop(), 'arp.src.proto_ipv4 == 0.0.0.0 || ipv6.src == ::', 'frame.number');
    expect(probes).toHaveLength(3);
    expect((await ersatz(`ipconfig delete ${address} -I eth0 --json`)).json).toMatchObject([{ persistent: false }]);
    expect(held()).not.toContain(address);
  });

  test.each([`${PI.ip}/24`, `${PI.ip6}/64`])('%s is taken, and needs --force', async (address) => {
    const refused = await ersatz(`ipconfig add ${address} -I eth0`);
    expect(refused).toMatchObject({ code: 1, stderr: expect.stringContaining(PI.mac) });
    expect(held()).not.toContain(address);
    expect((await ersatz(`ipconfig add ${address} -I eth0 --force --json`)).json).toMatchObject([{ probed: false }]);
    expect(held()).toContain(address);
    sh(`ip address delete ${address} dev eth0`);
  });

  test('nothing is sent under -N, in a dry run or without privilege', async () => {
    const recording = await capture(SENT_BY_SELF);
    const before = held();
    const add = 'ipconfig add 192.168.1.61/24 -I eth0 --json';
    expect((await ersatz(`${add} --dry-run`, { prefix: UNPRIVILEGED })).json).toMatchObject([
      { dryRun: true, probed: true },
    ]);
    for (const args of [add, `ipconfig delete ${SELF.ip}/24 -I eth0`, 'ipconfig down -I eth0']) {
      const result = await ersatz(args, { prefix: UNPRIVILEGED });
      expect(result).toMatchObject({ code: 3, stderr: expect.stringContaining('CAP_NET_ADMIN') });
    }
    expect((await ersatz('ipconfig down -I eth0 --dry-run')).stdout).toMatch(/^Would take down eth0/);
    expect([held(), ipJson('link show eth0')[0].operstate]).toEqual([before, 'UP']);
    expect((await ersatz(`${add} -N`)).json).toMatchObject([{ probed: false }]);
    sh('ip address delete 192.168.1.61/24 dev eth0');
    expect(tshark(await recording.stop(), 'arp', 'frame.number')).toEqual([]);
  });

  test('up and down, and addresses on a link that is down', async () => {
    change('ip link add v0 type veth peer name v1; sysctl -qw net.ipv6.conf.v0.accept_dad=1', 'ip link delete v0');
    const client = testClient();
    const make = (action, address = undefined) => client.changeInterface({ action, interface: 'v0', address });
    expect(await make('add', '10.60.0.1/24')).toMatchObject({ probed: false, ip: '10.60.0.1', prefixLength: 24 });
    await make('add', 'fd00:60::1/64');
    expect(ipJson('addr show v0')[0].addr_info).toMatchObject([{ broadcast: '10.60.0.255' }, { tentative: true }]);
    sh('ip address add 10.61.0.1 peer 10.61.0.2 dev v0');
    for (const address of ['10.60.0.1', 'fd00:60::1/64', '10.61.0.1/32']) await make('delete', address);
    expect(held('v0')).toEqual([]);
    await make('up');
    expect(ipJson('link show v0')[0].flags).toEqual(expect.arrayContaining(['UP', 'MULTICAST']));
    await make('down');
    expect(ipJson('link show v0')[0].flags).not.toContain('UP');
  });

  test.each([
    ['down', 'Name the interface'],
    ['add -I eth0', 'Name the address'],
    ['add 10.0.0.5 -I eth0', 'prefix length from 1 to 32'],
    ['add 10.0.0.5/33 -I eth0', 'prefix length from 1 to 32'],
    ['add 10.0.0.256/24 -I eth0', 'not a number from 0 to 255'],
    ['add 224.0.0.5/24 -I eth0', 'multicast'],
    ['add pi.lab/24 -I eth0', 'host name is not accepted'],
    ['add fe80::5%lo/64 -I eth0', 'The zone'],
    [`add ${SELF.ip}/16 -I eth0`, 'already has'],
    [`delete ${SELF.ip}/16 -I eth0`, '/24, not /16'],
    ['delete 10.0.0.5/24 -I eth0', 'does not have'],
    ['up -I eth9', 'no interface'],
    ['up eth0', 'Name the interface'],
    ['up 10.0.0.5/24 -I eth0', 'takes no address'],
    ['dwon -I eth0', 'no change "dwon"'],
    ['eth0 --dry-run', 'only for changes'],
    ['renew -I eth0 -N', 'forbidden'],
    ['release -I eth0 -N', 'forbidden'],
  ])('`ipconfig %s` is refused', async (args, reason) => {
    expect(await ersatz(`ipconfig ${args}`)).toMatchObject({ code: 2, stderr: expect.stringContaining(reason) });
  });
});

test.each(['down -I eth0:1', 'down -I 192.168.1.11', 'release -I eth0:1', `delete ${SELF.ip} -I eth0:1`])(
  '`ipconfig %s` leaves the rest of eth0 alone',
  async (args) => {
    change('ip address add 192.168.1.11/24 dev eth0 label eth0:1', 'ip address del 192.168.1.11/24 dev eth0');
    const before = sh('ip -brief address show eth0; ip route');
    expect(await ersatz(`ipconfig ${args}`)).toMatchObject({
      code: 2,
      stderr: expect.stringContaining('ersatz ipconfig delete 192.168.1.11 -I eth0'),
    });
    expect(sh('ip -brief address show eth0; ip route')).toBe(before);
  },
);

test('an alias can be deleted by its own name', async () => {
  sh('ip address add 192.168.1.11/24 dev eth0 label eth0:1');
  expect((await ersatz('ipconfig delete 192.168.1.11 -I eth0:1')).code).toBe(0);
  expect(held().filter((address) => address.includes('.'))).toEqual([`${SELF.ip}/24`]);
});

test('delete takes no other address with it', async () => {
  const promote = (on) => sh(`sysctl -w net.ipv4.conf.{all,spare0}.promote_secondaries=${on}`);
  const remove = (ip) => ersatz(`ipconfig delete ${ip} -I spare0`);
  const left = () => sh('ip -4 -brief address show spare0').match(/10\.9\.[\d.]+/g);
  change('ip link add spare0 type veth peer name spare1', 'ip link del spare0');
  promote(0);
  sh('for ip in 10.9.{0.1,0.2,0.3,1.1}; do ip address add $ip/24 dev spare0; done');
  expect(await remove('10.9.0.1')).toMatchObject({ code: 3, stderr: expect.stringContaining('also delete 2 other') });
  for (const ip of ['10.9.0.3', '10.9.1.1']) expect((await remove(ip)).code).toBe(0);
  expect(left()).toEqual(['10.9.0.1', '10.9.0.2']);
  promote(1);
  expect([(await remove('10.9.0.1')).code, left()]).toEqual([0, ['10.9.0.2']]);
});
