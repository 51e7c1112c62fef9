// Real DHCP clients against a real dnsmasq in the lab's router.
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { beforeAll, expect, onTestFinished, test } from 'vitest';
import { ersatz, PI, ROUTER, SELF, sh, start, UNPRIVILEGED, waitFor } from '../../../../lab/index.js';

const LEASED = '192.168.1.150';

/** Serves both dhclient and udhcpc, and touches only the interface. */
const SCRIPT = `#!/bin/sh
PATH=/usr/sbin:/usr/bin:/sbin:/bin
case \${reason:-$1} in
  BOUND|RENEW|REBIND|REBOOT) ip address replace $new_ip_address/24 dev $interface;;
  bound|renew) ip address replace $ip/24 dev $interface valid_lft $lease preferred_lft $lease;;
  RELEASE|deconfig) ip -4 address flush dev $interface;;
esac
`;

beforeAll(() => {
  writeFileSync('/run/lab/script', SCRIPT, { mode: 0o755 });
  writeFileSync(
    '/run/lab/dhcpcd.conf',
    'ipv4only\nnoarp\nnoipv4ll\nnodelay\noption domain_name_servers, domain_name\n',
  );
  // Every file that the clients write, and every hook that they run, is replaced in the lab's mount namespace.
  sh(`mount -t tmpfs tmpfs /var/lib; mkdir /var/lib/{dhcp,dhcpcd,misc}
    mount --bind /run/lab/script /sbin/dhclient-script
    mount --bind /bin/true /usr/lib/dhcpcd/dhcpcd-run-hooks
    mount --bind /run/lab/dhcpcd.conf /etc/dhcpcd.conf
    # A user namespace has no second user for dhcpcd to become; without the account it stays root.
    if ! grep -q 4294967295 /proc/self/uid_map; then
      grep -v dhcpcd /etc/passwd >/run/lab/passwd; mount --bind /run/lab/passwd /etc/passwd
    fi`);
});

async function startServer() {
  const { output } = start([
    ...'ip netns exec router dnsmasq --no-daemon --conf-file=/dev/null --port=0 --no-ping -i eth0'.split(' '),
    ...['--leasefile-ro', '--dhcp-authoritative', `--dhcp-range=${LEASED},${LEASED},1h`, '--domain=lab'],
    `--dhcp-option=option:dns-server,${PI.ip}`,
  ]);
  await waitFor(() => output.stderr.includes('IP range'));
  return (message) =>
    output.stderr.split('\n').filter((line) => line.includes(message) && line.includes(SELF.mac)).length;
}

const hasLease = () => sh('ip -4 address show eth0').includes(LEASED);
const pidIn = (file) => (existsSync(file) ? readFileSync(file, 'utf8').trim() : '');

/** Returns a function that counts the server's messages of one kind. */
async function takeLease(command, pidFile) {
  const heard = await startServer();
  onTestFinished(async () => {
    const pid = pidIn(pidFile);
    sh(`kill ${pid} || true`);
    await waitFor(() => !existsSync(`/proc/${pid}/net/dev`));
  });
  sh(`ip -4 address flush dev eth0; rm -f /var/lib/dhcp*/*; ${command} >/dev/null 2>&1`);
  await waitFor(hasLease);
  return heard;
}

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
  const heard = await takeLease(command, pidFile);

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
});

test('a dhclient that could not be started again is left running', async () => {
  await takeLease('dhclient -v', '/run/dhclient.pid');
  for (const action of ['renew', 'release']) {
    const result = await ersatz(`ipconfig ${action} -I eth0`, { env: { PATH: '' } });
    expect(result).toMatchObject({ code: 3, stderr: expect.stringContaining('dhclient command is not on the PATH') });
  }
  expect([existsSync(`/proc/${pidIn('/run/dhclient.pid')}/net/dev`), hasLease()]).toEqual([true, true]);
});

test('one dhcpcd for every interface renews, and releases or says why it cannot', async () => {
  const heard = await takeLease('dhcpcd -b', '/run/dhcpcd/pid');
  expect((await ersatz('ipconfig renew -I eth0')).code).toBe(0);
  await waitFor(() => heard('DHCPACK') === 2);
  const { code, stderr } = await ersatz('ipconfig release -I eth0');
  if (code === 0) await waitFor(() => heard('DHCPRELEASE') === 1);
  else expect([code, stderr, hasLease()]).toEqual([3, expect.stringContaining('cannot release just one'), true]);
});

test("with no client here, it says so, and leaves another namespace's alone", async () => {
  const { output } = start('ip netns exec spare busybox udhcpc -f -i eth0 -s /bin/true'.split(' '));
  await waitFor(() => output.stderr.includes('started'));
  for (const action of ['release', 'renew']) {
    const result = await ersatz(`ipconfig ${action} -I eth0`);
    expect(result).toMatchObject({ code: 3, stderr: expect.stringContaining('No DHCP client manages eth0') });
  }
});
