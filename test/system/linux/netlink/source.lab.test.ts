import { expect, onTestFinished, test } from 'vitest';
import { formatIp } from '../../../../src/packets/ip.js';
import { netlinkSource } from '../../../../src/system/linux/netlink/source.js';
import { change, openDescriptors, PI, PRINTER, sh, start } from '../../../lab/index.js';

function openSource() {
  const source = netlinkSource();
  onTestFinished(() => source.close());
  return source;
}

const addresses = (verb, count) =>
  `for n in $(seq 0 ${count - 1}); do echo address ${verb} 10.70.$((n / 250)).$((n % 250 + 1))/32 dev eth0; done | ip -batch -`;

test('a long dump is whole, and so is the list after more changes than the socket could queue', () => {
  const source = openSource();
  const count = () => source.interfaces(false).flatMap((iface) => iface.addresses).length;
  const before = count();
  change(addresses('add', 2000), addresses('delete', 2000));
  expect(count()).toBe(before + 2000);
});

test('a dump that races with changes never loses or repeats a row', async () => {
  change(addresses('add', 1000), addresses('delete', 1000));
  const lines = 'address add 10.71.0.1/32 dev eth0 scope link\naddress delete 10.71.0.1/32 dev eth0\n';
  const churn = start(['bash', '-c', `for n in $(seq 100); do printf '${lines}' | ip -batch -; done`]);
  const source = openSource();
  for (let round = 0; round < 100; round++) {
    const ips = source.interfaces(true).flatMap((iface) => iface.addresses.map(({ ip }) => formatIp(ip)));
    const steady = ips.filter((ip) => ip.startsWith('10.70.'));
    expect([steady.length, new Set(steady).size]).toEqual([1000, 1000]);
  }
  expect((await churn.finished).code).toBe(0);
});

test('routes that hold only the id of a next-hop object are resolved', () => {
  change(
    `sysctl -qw net.ipv4.nexthop_compat_mode=0
    ip nexthop add id 1 via ${PI.ip} dev eth0; ip nexthop add id 2 via ${PRINTER.ip} dev eth0; ip nexthop add id 3 group 1/2
    ip route add 10.72.0.0/16 nhid 1; ip route add 10.73.0.0/16 nhid 3`,
    'ip nexthop flush; sysctl -qw net.ipv4.nexthop_compat_mode=1',
  );
  expect(
    openSource()
      .routes()
      .filter(({ destination }) => /^10\.7[23]\./.test(destination)),
  ).toMatchObject([
    { destination: '10.72.0.0', gateway: PI.ip, interface: 'eth0' },
    { destination: '10.73.0.0', gateway: PI.ip, interface: 'eth0' },
    { destination: '10.73.0.0', gateway: PRINTER.ip, interface: 'eth0' },
  ]);
});

test.each(['blackhole', 'unreachable', 'prohibit'])('a %s route is no route', (type) => {
  change(
    `ip route add ${type} 10.74.0.0/16; ip route add ${type} fd00:74::/64`,
    'ip route del 10.74.0.0/16; ip route del fd00:74::/64',
  );
  const source = openSource();
  expect([source.route(0x0a4a_0001, null), source.route((0xfd00_0074n << 96n) | 1n, null)]).toEqual([null, null]);
});

test('a change shows in the very next call, and closing frees both sockets', () => {
  const source = openSource();
  source.test();
  sh('ip link set eth0 mtu 1490');
  expect(source.interfaces(false).find(({ name }) => name === 'eth0').mtu).toBe(1490);
  const open = openDescriptors();
  source.close();
  expect(openDescriptors()).toBe(open - 2);
});
