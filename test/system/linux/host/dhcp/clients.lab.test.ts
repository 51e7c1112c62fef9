// The usual ways to run each client.
import { existsSync } from 'node:fs';
import { beforeAll, expect, test } from 'vitest';
import { ersatz, PI, ROUTER, start, UNPRIVILEGED, waitFor } from '../../../../lab/index.js';
import { hasLease, isolateClients, isRunning, LEASED, pidIn, takeLease } from './scene.js';

beforeAll(isolateClients);

test.each([
  [
    'dhclient',
    'dhclient -pf /run/dhclient.eth0.pid -lf /var/lib/dhcp/dhclient.eth0.leases eth0',
    '/run/dhclient.eth0.pid',
  ],
  ['dhclient', 'dhclient -v', '/run/dhclient.pid'],
  ['dhcpcd', 'dhcpcd -b eth0', '/run/dhcpcd/eth0.pid'],
  ['dhcpcd', 'dhcpcd -b -4 eth0', '/run/dhcpcd/eth0-4.pid'],
  ['udhcpc', 'busybox udhcpc -bi eth0 -p /run/udhcpc.pid -s /run/lab/script', '/run/udhcpc.pid'],
])('%s, started as `%s`, renews, releases and renews again', { timeout: 90_000 }, async (client, command, pidFile) => {
  const { heard } = await takeLease(command);

  const show = async () => (await ersatz('ipconfig eth0 --json')).json[0];
  await waitFor(async () => (await show()).dhcp.leaseExpires !== null);
  const { dhcp, addresses, ...shown } = await show();
  expect(addresses[0]).toMatchObject({ ip: LEASED, origin: 'dhcp' });
  expect(dhcp).toMatchObject({ enabled: true, client });
  expect(Date.parse(dhcp.leaseExpires) - Date.now()).toBeCloseTo(3_600_000, -6);
  if (client !== 'udhcpc') {
    expect({ ...shown, ...dhcp }).toMatchObject({ server: ROUTER.ip, dnsServers: [PI.ip], dnsSuffix: 'lab' });
    expect(Date.parse(dhcp.leaseExpires) - Date.parse(dhcp.leaseObtained)).toBe(3_600_000);
  }

  expect((await ersatz('ipconfig release -I eth0 --dry-run')).stdout).toContain(client);
  expect((await ersatz('ipconfig release -I eth0', { prefix: UNPRIVILEGED })).code).toBe(3);
  expect([heard('DHCPACK'), heard('DHCPRELEASE'), hasLease()]).toEqual([1, 0, true]);

  expect(await ersatz('ipconfig renew -I eth0')).toMatchObject({ code: 0, stderr: '' });
  await waitFor(() => heard('DHCPACK') === 2 && hasLease());
  await waitFor(async () => (await show()).dhcp.leaseExpires !== null);

  expect(await ersatz('ipconfig release -I eth0')).toMatchObject({ code: 0, stderr: '' });
  await waitFor(() => heard('DHCPRELEASE') === 1 && !hasLease());
  expect((await show()).dhcp).toMatchObject({ client, server: null, leaseExpires: null });

  expect(await ersatz('ipconfig renew -I eth0')).toMatchObject({ code: 0, stderr: '' });
  await waitFor(() => heard('DHCPACK') === 3 && hasLease());
  expect(isRunning(pidIn(pidFile))).toBe(true);
});

test('a dhclient that could not be started again is left running', async () => {
  await takeLease('dhclient -v');
  for (const action of ['renew', 'release']) {
    const result = await ersatz(`ipconfig ${action} -I eth0`, { env: { PATH: '' } });
    expect(result).toMatchObject({ code: 3, stderr: expect.stringContaining('dhclient command is not on the PATH') });
  }
  expect([existsSync(`/proc/${pidIn('/run/dhclient.pid')}/net/dev`), hasLease()]).toEqual([true, true]);
});

test('one dhcpcd for every interface renews, and releases or says why it cannot', async () => {
  const { heard } = await takeLease('dhcpcd -b');
  expect((await ersatz('ipconfig renew -I eth0')).code).toBe(0);
  await waitFor(() => heard('DHCPACK') === 2);
  const { code, stderr } = await ersatz('ipconfig release -I eth0');
  if (code !== 0) {
    expect([code, stderr, hasLease()]).toEqual([3, expect.stringContaining('cannot release just one'), true]);
    return;
  }
  await waitFor(() => heard('DHCPRELEASE') === 1 && !hasLease());
  expect((await ersatz('ipconfig renew -I eth0')).code).toBe(0);
  await waitFor(() => heard('DHCPACK') === 3 && hasLease());
});

test("with no client here, it says so, and leaves another namespace's alone", async () => {
  const { output } = start('ip netns exec spare busybox udhcpc -f -i eth0 -s /bin/true'.split(' '));
  await waitFor(() => output.stderr.includes('started'));
  for (const action of ['release', 'renew']) {
    const result = await ersatz(`ipconfig ${action} -I eth0`);
    expect(result).toMatchObject({ code: 3, stderr: expect.stringContaining('No DHCP client manages eth0') });
  }
});
