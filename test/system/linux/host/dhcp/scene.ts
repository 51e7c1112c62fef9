// Real DHCP clients against a real dnsmasq in the lab's router.
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { expect, onTestFinished } from 'vitest';
import { ersatz, PI, SELF, sh, start, waitFor } from '../../../../lab/index.js';

export const LEASED = '192.168.1.150';

/** Serves both dhclient and udhcpc, and touches only the interface. */
const SCRIPT = `#!/bin/sh
PATH=/usr/sbin:/usr/bin:/sbin:/bin
case \${reason:-$1} in
  BOUND|RENEW|REBIND|REBOOT) ip address replace $new_ip_address/24 dev $interface;;
  bound|renew) ip address replace $ip/24 dev $interface valid_lft $lease preferred_lft $lease;;
  RELEASE|deconfig) ip -4 address flush dev $interface;;
esac
`;

export function isolateClients() {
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
}

async function startServer() {
  const { child, output, finished } = start([
    ...'ip netns exec router dnsmasq --no-daemon --conf-file=/dev/null --port=0 --no-ping -i eth0'.split(' '),
    ...['--leasefile-ro', '--dhcp-authoritative', `--dhcp-range=${LEASED},${LEASED},1h`, '--domain=lab'],
    `--dhcp-option=option:dns-server,${PI.ip}`,
  ]);
  await waitFor(() => output.stderr.includes('IP range'));
  return {
    /** Counts messages of one kind, without the answer to each DHCPINFORM, which grants nothing. */
    heard: (message) =>
      output.stderr
        .replace(/DHCPINFORM.*(\n.*DHCPACK)?/g, '')
        .split('\n')
        .filter((line) => line.includes(message) && line.includes(SELF.mac)).length,
    async stop() {
      child.kill();
      await finished;
    },
  };
}

export const hasLease = () => sh('ip -4 address show eth0').includes(LEASED);
export const pidIn = (file) => (existsSync(file) ? readFileSync(file, 'utf8').trim() : '');
export const isRunning = (pid) => existsSync(`/proc/${pid}/net/dev`);

/** The live clients in this lab, which has a PID namespace of its own. */
export const clients = () => (sh("pgrep -x 'dhclient|dhcpcd|busybox' || true").match(/\d+/g) ?? []).filter(isRunning);

/** Runs a script that starts a client, and waits for its lease. Every client ends with the test. */
export async function takeLease(script) {
  const server = await startServer();
  onTestFinished(async () => {
    await waitFor(() => sh(`kill -KILL ${clients().join(' ')} || true`) === '' && clients().length === 0);
    sh('rm -rf /run/ersatz /run/dhcpcd /run/*.pid');
  });
  sh(`ip -4 address flush dev eth0; rm -f /var/lib/dhcp*/*; { ${script}\n} >/dev/null 2>&1`);
  await waitFor(hasLease);
  // The client's own script has to end too.
  await waitFor(() => sh("pgrep -x 'script|dhclient-script' || true") === '');
  return server;
}

/** Expects exit 3 with the reason and a command to run, and the same clients and lease as before. */
export async function expectRefusal(action, reason, options = {}) {
  const before = clients();
  const { code, stderr } = await ersatz(`ipconfig ${action} -I eth0`, options);
  expect([code, stderr, clients(), hasLease()]).toEqual([3, expect.stringContaining(reason), before, true]);
  expect(stderr).toMatch(/^`(dhclient|dhcpcd|kill) .*` /m);
  return stderr;
}
