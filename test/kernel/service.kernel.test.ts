// The Debian package's unit under the real systemd, which is process 1 of a PID namespace in the guest.
import { expect, test } from 'vitest';
import { addNamespace, awaitHost, configure, PEER, SELF, SIBLING } from './hosts.js';
import { NICS, run, sh, useGuest, waitFor } from './index.js';

const UNIT = 'ersatz-monitor';
const INSIDE = 'nsenter -t $(pgrep -xo systemd) -m -p -C';
const INVENTORY = '--inventory /var/lib/ersatz/inventory.db';

const inside = (command) => sh(`${INSIDE} ${command}`);
const property = async (name) => (await inside(`systemctl show --value -p ${name} ${UNIT}`)).trim();
const logged = (pattern, times = 1) =>
  waitFor(`(( $(${INSIDE} journalctl -u ${UNIT} -o cat | grep -c '${pattern}') >= ${times} ))`, 100_000);

useGuest(`${addNamespace('peer')}
  ip link set eth3 netns peer
  ${configure('self', 'eth1', 1, SELF)}
  ${configure('peer', 'eth3', 1, PEER)}
  ${awaitHost(1, PEER)}
  rm /usr/local/bin/{ersatz,node}
  printf '[Unit]\\nWants=systemd-journald.service\\n' >/etc/systemd/system/test.target
  for unit in sysinit.target network-online.target; do printf '[Unit]\\n' >/etc/systemd/system/$unit; done
  for unit in systemd-udevd.service systemd-networkd.service; do ln -s /dev/null /etc/systemd/system/$unit; done
  rm -rf /usr/lib/systemd/system/sysinit.target.wants
  setsid unshare --pid --fork --mount-proc --cgroup bash -c 'mount -t tmpfs -o mode=755 run /run
    container=other exec /usr/lib/systemd/systemd --unit=test.target' >/tmp/systemd.log 2>&1 </dev/null &
  until ${INSIDE} systemctl -q is-active test.target systemd-journald; do ((SECONDS < 120)); sleep 1; done`);

test('installing the package starts nothing', async () => {
  await sh('mkdir -p /var/lib/dpkg/info; touch /var/lib/dpkg/status');
  await inside('busybox dpkg --force-depends -i /opt/checkout/release/for-guest/ersatz_*.deb');
  expect(await Promise.all(['LoadState', 'ActiveState', 'UnitFileState'].map(property))).toEqual([
    'loaded',
    'inactive',
    'disabled',
  ]);
}, 240_000);

test('the unit runs as a user of its own with CAP_NET_RAW alone, and reports a newcomer to the journal', async () => {
  await sh(`echo 'ERSATZ_MONITOR_OPTIONS="-I eth1 --sweep 5s --names hosts"' >>/etc/default/ersatz`);
  // Root comes first, and its file must not keep the service out.
  await inside(`ersatz devices label ${NICS.eth3.mac} Router ${INVENTORY}`);
  await inside(`systemctl start ${UNIT}`);
  await logged('taken as the baseline');
  const status = await inside(`cat /proc/${await property('MainPID')}/status`);
  expect(status).toMatch(/^CapEff:\t0+2000$/m);
  expect(status).not.toMatch(/^Uid:\t0\t/m);
  await sh(`${addNamespace('newcomer')}
    ip -n peer link add mv0 link eth3 netns newcomer address 02:00:00:00:00:03 type macvlan
    ${configure('newcomer', 'mv0', 1, SIBLING)}`);
  await logged('joined.*02:00:00:00:00:03');
  expect(await inside(`ersatz devices -N --json ${INVENTORY}`)).toMatch(/"label":"Router".*\n.*02:00:00:00:00:03/);
}, 300_000);

test('it comes back after a kill, and takes no second baseline', async () => {
  await inside(`kill -KILL ${await property('MainPID')}`);
  await logged('^Monitoring .*: 2 devices$');
  expect(await property('NRestarts')).toBe('1');
}, 180_000);

test('removing the package stops the unit cleanly, and keeps the inventory', async () => {
  await inside('/var/lib/dpkg/info/ersatz.prerm remove');
  expect(await Promise.all(['ActiveState', 'Result'].map(property))).toEqual(['inactive', 'success']);
  await inside('busybox dpkg -P ersatz');
  expect((await run('test -e /usr/bin/ersatz')).code).toBe(1);
  await sh('test -s /var/lib/ersatz/inventory.db');
});
