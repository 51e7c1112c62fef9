// Stand-ins for NetworkManager and systemd-networkd. The real ones run in the kernel tier.
import { expect, test } from 'vitest';
import { change, ersatz, PI, ROUTER, SELF, sh, start, tempFolder, waitFor } from '../../../../lab/index.js';
import { standIns } from '../../../stand-ins.js';

const LEASE = `GENERAL.STATE:100 (connected)\nDHCP4.OPTION[1]:ip_address = ${SELF.ip}`;
const ELSEWHERE = [
  ['in another network namespace', 'ip netns exec spare'],
  ['with a /run of its own', 'unshare --mount sh -c \'mount -t tmpfs run /run; exec "$@"\' -'],
];

/** Starts an idle process with a service's name. */
async function runAs(name, prefix = '') {
  const path = `${tempFolder()}/${name}`;
  const { child } = start(['bash', '-c', `ln -s /bin/sleep ${path}; exec ${prefix} ${path} 100`]);
  await waitFor(() => name.startsWith(sh(`cat /proc/${child.pid}/comm`).trim()));
}

async function networkManager(device, { prefix = '', version = '1.42.4' } = {}) {
  // Like NetworkManager's own, the addresses have no route of the kernel's making.
  change(
    `mkdir /run/NetworkManager; ip -4 address flush dev eth0; ip address del ${SELF.ip6}/64 dev eth0 || true
    ip -6 route flush proto boot; ip address add ${SELF.ip}/24 dev eth0 noprefixroute`,
    'rmdir /run/NetworkManager',
  );
  await runAs('NetworkManager', prefix);
  const devices = `GENERAL.DEVICE:lo\nGENERAL.STATE:100 (connected (externally))\n\nGENERAL.DEVICE:eth0\n${device}`;
  const { folder, calls } = standIns({
    nmcli: `case "$*" in *general) echo ${version};; *show) cat <<'END'\n${devices}\nEND\nesac`,
  });
  return { env: { PATH: folder }, changes: () => calls().filter((line) => !/(show|general)$/.test(line)) };
}

async function networkd(prefix = '') {
  const index = sh('cat /sys/class/net/eth0/ifindex').trim();
  change(
    `mkdir -p /run/systemd/netif/{links,leases}; cd /run/systemd/netif
    printf '%s\\n' ADMIN_STATE=configured NETWORK_FILE=/etc/systemd/network/a.network DNS=${PI.ip} >links/${index}
    printf '%s\\n' ADDRESS=${SELF.ip} SERVER_ADDRESS=${ROUTER.ip} LIFETIME=3600 >leases/${index}`,
    'rm -r /run/systemd',
  );
  await runAs('systemd-networkd', prefix);
  const { folder, calls } = standIns({ networkctl: 'echo "Failed to connect to the bus" >&2; exit 1' });
  return { env: { PATH: folder }, changes: calls, index };
}

test('NetworkManager', async () => {
  const service = await networkManager(`GENERAL.STATE:100 (connected)
IP4.DNS[1]:${PI.ip}
IP4.DOMAIN[1]:lab
IP6.DNS[1]:${PI.ip6}
DHCP4.OPTION[1]:dhcp_lease_time = 3600
DHCP4.OPTION[2]:dhcp_server_identifier = ${ROUTER.ip}
DHCP4.OPTION[3]:expiry = 1800000000
DHCP4.OPTION[4]:ip_address = ${SELF.ip}`);
  const [, lo, eth0] = (await ersatz('ipconfig --json', service)).json;
  expect(lo.dhcp.client).toBeNull();
  expect(eth0).toMatchObject({ dnsServers: [PI.ip, PI.ip6], dnsSuffix: 'lab' });
  expect(eth0.dhcp).toEqual({
    enabled: true,
    client: 'NetworkManager',
    server: ROUTER.ip,
    leaseObtained: '2027-01-15T07:00:00.000Z',
    leaseExpires: '2027-01-15T08:00:00.000Z',
  });
  for (const action of ['release', 'renew']) await ersatz(`ipconfig ${action} -I eth0`, service);
  expect(service.changes()).toEqual([
    'nmcli device disconnect eth0',
    expect.stringMatching(/^nmcli device modify eth0 ipv4.dhcp-timeout 21\d{8}$/),
  ]);
});

test('a fixed address under NetworkManager is not disconnected', async () => {
  const service = await networkManager('GENERAL.STATE:100 (connected)');
  expect((await ersatz('ipconfig release -I eth0', service)).stderr).toContain('without DHCP');
  expect(service.changes()).toEqual([]);
});

test.each([
  ['renew', '1.40.16 cannot renew', LEASE, '1.40.16'],
  ['renew', 'holds no lease', 'GENERAL.STATE:70 (connecting (getting IP configuration))', '1.42.4'],
  ['release', 'may delete', `${LEASE}\nGENERAL.IS-SOFTWARE:yes\nGENERAL.DRIVER:bridge`, '1.42.4'],
])('%s is refused when NetworkManager %s', async (action, reason, device, version) => {
  const service = await networkManager(device, { version });
  const { code, stderr } = await ersatz(`ipconfig ${action} -I eth0`, service);
  expect([code, stderr, service.changes()]).toEqual([3, expect.stringContaining(reason), []]);
  expect(stderr).toMatch(/`nmcli device (dis)?connect eth0`/);
});

test.each(
  ELSEWHERE.flatMap(([where, prefix]) => [
    ['NetworkManager', where, () => networkManager(LEASE, { prefix })],
    ['systemd-networkd', where, () => networkd(prefix)],
  ]),
)('%s %s is not taken for ours', async (_, __, set) => {
  const service = await set();
  expect((await ersatz('ipconfig eth0 --json', service)).json).toMatchObject([
    { dnsServers: null, dhcp: { client: null } },
  ]);
  for (const action of ['release', 'renew']) {
    const result = await ersatz(`ipconfig ${action} -I eth0`, service);
    expect(result).toMatchObject({ code: 3, stderr: expect.stringContaining('No DHCP client manages eth0') });
  }
  expect(service.changes()).toEqual([]);
});

test("another namespace's systemd-resolved does not give our name servers", async () => {
  const file = '/run/systemd/resolve/netif/$(cat /sys/class/net/eth0/ifindex)';
  change(`mkdir -p /run/systemd/resolve/netif; echo SERVERS=${PI.ip} >${file}`, 'rm -r /run/systemd');
  await runAs('systemd-resolved', 'ip netns exec spare');
  expect((await ersatz('ipconfig eth0 --json')).json).toMatchObject([{ dnsServers: null }]);
});

test('systemd-networkd', async () => {
  const { env, changes: calls, index } = await networkd();
  expect((await ersatz('ipconfig eth0 --json', { env })).json).toMatchObject([
    { dnsServers: [PI.ip], dhcp: { enabled: true, client: 'systemd-networkd', server: ROUTER.ip } },
  ]);
  expect(await ersatz('ipconfig renew -I eth0', { env })).toMatchObject({
    code: 3,
    stderr: expect.stringContaining('the bus'),
  });
  expect((await ersatz('ipconfig release -I eth0', { env })).stderr).toContain('no command to release');
  sh(`rm /run/systemd/netif/leases/${index}`);
  expect((await ersatz('ipconfig renew -I eth0', { env })).stderr).toContain('without a DHCP lease');
  sh(`sed -i s/=configured/=configuring/ /run/systemd/netif/links/${index}`);
  expect((await ersatz('ipconfig renew -I eth0', { env })).stderr).toContain(`\`networkctl reconfigure ${index}\``);
  expect(calls()).toEqual([`networkctl renew ${index}`]);
});
