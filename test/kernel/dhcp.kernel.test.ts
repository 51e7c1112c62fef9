// The real NetworkManager on eth0 and the real systemd-networkd on eth1, each with a dnsmasq at the cable's other end.
import { describe, expect, test } from 'vitest';
import { addNamespace, addresses, configure, PEER } from './hosts.js';
import { change, ersatz, NOBODY, sh, useGuest, waitFor } from './index.js';

const NET = { eth0: 1, eth1: 2 };
const DONE = { code: 0, stderr: '' };
const leased = (device) => addresses(NET[device], 9)[0];
const holdsLease = (device) => `ip -4 address show ${device} | grep -q ${leased(device)}`;
const CONNECTED = `nmcli -g GENERAL.STATE device show eth0 | grep -q ^100 && ${holdsLease('eth0')}`;

const serve = (device) => `ip netns exec peer dnsmasq -C /dev/null -p0 -z -I lo -a ${addresses(NET[device], PEER)[0]} \
  -i eth${NET[device] + 1} -F ${leased(device)},${leased(device)},1h -K --no-ping -l /run/${device}.leases \
  -x /run/${device}.pid -8 /run/${device}.log >/dev/null 2>&1`;
const grants = async (device) => Number(await sh(`grep -c DHCPACK /run/${device}.log`));

// A read-only /sys tells both services not to wait for udev. The other namespace's names and indexes match ours.
useGuest(`${addNamespace('peer')}; ip link set eth2 netns peer; ip link set eth3 netns peer
  ${configure('peer', 'eth2', NET.eth0, PEER)}
  ${configure('peer', 'eth3', NET.eth1, PEER)}
  ${addNamespace('other')}
  for device in eth0 eth1; do ip -n other link add $device index $(</sys/class/net/$device/ifindex) type dummy; done
  ${serve('eth0')}; ${serve('eth1')}
  mount -o remount,ro,bind /sys; dbus-daemon --system --fork >/dev/null 2>&1
  mkdir -p /run/systemd/network
  printf '%s\\n' [Match] Name=eth1 [Network] DHCP=ipv4 IPv6AcceptRA=no >/run/systemd/network/a.network
  setsid /usr/lib/systemd/systemd-networkd >/run/networkd.log 2>&1 &
  printf '%s\\n' [main] plugins=keyfile dns=none hostname-mode=none 'no-auto-default=*' \
    [keyfile] unmanaged-devices=interface-name:eth1 >/run/nm.conf
  NetworkManager --config /run/nm.conf >/dev/null 2>&1
  until nmcli connection add type ethernet ifname eth0 con-name lan ipv4.dhcp-timeout 5 ipv6.method disabled; do
    ((SECONDS < 120)); sleep 0.5
  done
  until ${CONNECTED} && ${holdsLease('eth1')}; do ((SECONDS < 200)); sleep 0.5; done`);

describe.for([
  { client: 'NetworkManager', device: 'eth0' },
  { client: 'systemd-networkd', device: 'eth1' },
])('$client', ({ client, device }) => {
  test('is shown with its lease, also without privilege', async () => {
    const { json } = await ersatz(`ipconfig ${device}`, NOBODY);
    expect(json).toMatchObject([{ dhcp: { enabled: true, client, server: addresses(NET[device], PEER)[0] } }]);
  });

  test('does not serve a namespace that only shares /run', async () => {
    const inOther = 'ip netns exec other';
    expect((await ersatz(`ipconfig ${device}`, inOther)).json).toMatchObject([{ dhcp: { client: null } }]);
    for (const action of ['release', 'renew']) {
      const result = await ersatz(`ipconfig ${action} -I ${device}`, inOther);
      expect(result).toMatchObject({ code: 3, stderr: expect.stringContaining('No DHCP client manages') });
    }
    await sh(holdsLease(device));
  });

  test('renews each time, and the address never leaves', async () => {
    const log = `/run/${device}.changes`;
    await change(
      `ip -4 monitor address dev ${device} >${log} 2>&1 & echo $! >/run/monitor.pid`,
      'kill $(</run/monitor.pid)',
    );
    for (const _ of [1, 2]) {
      const before = await grants(device);
      expect(await ersatz(`ipconfig renew -I ${device}`)).toMatchObject(DONE);
      await waitFor(async () => (await grants(device)) > before);
    }
    await waitFor(`grep -q ${leased(device)} ${log}`);
    expect(await sh(`cat ${log}`)).not.toContain('Deleted');
  });

  test('keeps the lease when the server is away', async () => {
    await change(`kill $(</run/${device}.pid)`, serve(device));
    expect(await ersatz(`ipconfig renew -I ${device}`)).toMatchObject(DONE);
    // Past the profile's DHCP timeout, and the 15 s for which NetworkManager's new client stands by the old lease.
    await sh('sleep 20');
    expect((await ersatz(`ipconfig ${device}`)).json[0].addresses).toContainEqual(
      expect.objectContaining({ ip: leased(device) }),
    );
  });
});

test("a renewal leaves NetworkManager's saved profile alone", async () => {
  expect(await ersatz('ipconfig renew -I eth0')).toMatchObject(DONE);
  expect(await sh('nmcli -g ipv4.dhcp-timeout connection show lan')).toBe('5\n');
});

test.for([
  { kind: 'address', what: '10.7.0.1/24' },
  { kind: 'address', what: 'fd00:7::1/64' },
  { kind: 'route', what: '10.8.0.0/24' },
])('NetworkManager is not made to remove the added $kind $what', async ({ kind, what }) => {
  const ipv6 = 'sysctl -qw net.ipv6.conf.eth0.disable_ipv6';
  await change(`${ipv6}=0; ip ${kind} add ${what} dev eth0`, `ip ${kind} del ${what} dev eth0; ${ipv6}=1`);
  for (const action of ['renew', 'release']) {
    const result = await ersatz(`ipconfig ${action} -I eth0`);
    expect(result).toMatchObject({ code: 3, stderr: expect.stringContaining(what.split('/')[0]) });
  }
});

test('NetworkManager releases, and connects again on a renewal', async () => {
  expect(await ersatz('ipconfig release -I eth0')).toMatchObject(DONE);
  await waitFor(`! ${holdsLease('eth0')}`);
  expect(await ersatz('ipconfig renew -I eth0')).toMatchObject(DONE);
  await waitFor(CONNECTED);
});

test("NetworkManager's bridge is renewed, and not deleted by a release", async () => {
  await change(
    `nmcli connection add type bridge ifname br0 con-name br0 stp no ipv6.method disabled \
      bridge.mac-address $(</sys/class/net/eth0/address)
    nmcli connection add type ethernet ifname eth0 con-name port master br0; nmcli connection up port`,
    'nmcli connection delete port br0',
  );
  await waitFor(`nmcli -g DHCP4 device show br0 | grep -q ${leased('eth0')}`);
  const result = await ersatz('ipconfig release -I br0');
  expect(result).toMatchObject({ code: 3, stderr: expect.stringContaining('`nmcli device disconnect br0`') });
  const before = await grants('eth0');
  expect(await ersatz('ipconfig renew -I br0')).toMatchObject(DONE);
  await waitFor(async () => (await grants('eth0')) > before);
});

test('systemd-networkd refuses a release, and keeps the lease', async () => {
  const result = await ersatz('ipconfig release -I eth1');
  expect(result).toMatchObject({ code: 3, stderr: expect.stringContaining('`networkctl reconfigure') });
  await sh(holdsLease('eth1'));
});
