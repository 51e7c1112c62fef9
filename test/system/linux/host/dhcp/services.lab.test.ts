// NetworkManager and systemd-networkd need a system bus, so their state and commands are stand-ins.
import { expect, test } from 'vitest';
import { change, ersatz, PI, ROUTER, SELF, sh } from '../../../../lab/index.js';
import { standIns } from '../../../stand-ins.js';

function networkManager(device) {
  change('mkdir /run/NetworkManager', 'rmdir /run/NetworkManager');
  const devices = `GENERAL.DEVICE:lo\nGENERAL.STATE:100 (connected (externally))\n\nGENERAL.DEVICE:eth0\n${device}`;
  const { folder, calls } = standIns({ nmcli: `case "$*" in *show) cat <<'END'\n${devices}\nEND\nesac` });
  return { env: { PATH: folder }, changes: () => calls().filter((line) => !line.endsWith('show')) };
}

test('NetworkManager', async () => {
  const service = networkManager(`GENERAL.STATE:100 (connected)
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
  expect(service.changes()).toEqual(['nmcli device disconnect eth0', 'nmcli device connect eth0']);
});

test('a fixed address under NetworkManager is not disconnected', async () => {
  const service = networkManager('GENERAL.STATE:100 (connected)');
  expect((await ersatz('ipconfig release -I eth0', service)).stderr).toContain('without DHCP');
  expect(service.changes()).toEqual([]);
});

test('systemd-networkd', async () => {
  const index = sh('cat /sys/class/net/eth0/ifindex').trim();
  change(
    `mkdir -p /run/systemd/netif/{links,leases}; cd /run/systemd/netif
    printf '%s\\n' ADMIN_STATE=configured NETWORK_FILE=/etc/systemd/network/a.network DNS=${PI.ip} >links/${index}
    printf '%s\\n' ADDRESS=${SELF.ip} SERVER_ADDRESS=${ROUTER.ip} LIFETIME=3600 >leases/${index}`,
    'rm -r /run/systemd',
  );
  const { folder, calls } = standIns({ networkctl: 'echo "Failed to connect to the bus" >&2; exit 1' });
  const env = { PATH: folder };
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
  expect(calls()).toEqual([`networkctl renew ${index}`]);
});
