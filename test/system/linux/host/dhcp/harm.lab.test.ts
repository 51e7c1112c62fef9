// Set-ups in which a release or a renewal could leave the machine worse off.
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { beforeAll, describe, expect, test } from 'vitest';
import {
  CLI,
  change,
  ersatz,
  secondInterface,
  sh,
  start,
  startErsatz,
  tempFolder,
  waitFor,
} from '../../../../lab/index.js';
import { standIns } from '../../../stand-ins.js';
import { clients, expectRefusal, hasLease, isolateClients, LEASED, pidIn, takeLease } from './scene.js';

const UDHCPC = 'busybox udhcpc -bi eth0 -s /run/lab/script';
const DONE = { code: 0, stderr: '' };

beforeAll(isolateClients);

/** The lab has no systemd, so a file stands in for the process's control group. */
const putInService = (pid, unit) =>
  `echo 0::/system.slice/${unit} >/run/lab/cgroup; mount --bind /run/lab/cgroup /proc/${pid}/cgroup`;

describe('with the server away', () => {
  test.each(['dhclient eth0', UDHCPC])('`%s` is left alone', async (command) => {
    await (await takeLease(command)).stop();
    await expectRefusal('renew', 'No DHCP server answers');
  });

  test('dhcpcd is asked, and keeps its lease', async () => {
    await (await takeLease('dhcpcd -b eth0')).stop();
    const pid = pidIn('/run/dhcpcd/eth0.pid');
    const stdout = `Asked to renew the DHCP lease on eth0.\n  kill -USR1 ${pid} (dhcpcd)\n`;
    expect(await ersatz('ipconfig renew -I eth0')).toMatchObject({ ...DONE, stdout });
    expect([clients(), hasLease()]).toEqual([expect.arrayContaining([pid]), true]);
  });
});

describe('dhclient', () => {
  test.each([
    ['relative to a folder', 'cd /var/lib/dhcp; touch my.leases; dhclient -lf my.leases eth0'],
    ['relative to a folder', 'cd /run/lab; dhclient -sf ./script eth0'],
    ['foreground', 'setsid dhclient -d eth0 &'],
    ['is gone', 'touch /run/lab/conf; dhclient -cf /run/lab/conf eth0; rm /run/lab/conf'],
    ['its environment', 'PATH_DHCLIENT_DB=/var/lib/dhcp/other dhclient eth0'],
    ['a second one', 'dhclient eth0; dhclient --no-pid eth0'],
    ['container', `unshare --mount sh -c 'mount -t tmpfs lib /var/lib; mkdir /var/lib/dhcp; dhclient eth0'`],
    [
      'container',
      `unshare --pid --fork sh -c 'dhclient eth0; touch /run/in.pid; sleep 100' & for _ in {1..200}; do [[ -e /run/in.pid ]] || sleep 0.05; done`,
    ],
    ['belongs to dhclient@eth0', `dhclient eth0; ${putInService('$(pgrep -n dhclient)', 'dhclient@eth0.service')}`],
  ])('is left running: %s (%#)', async (reason, script) => {
    await takeLease(script);
    for (const action of ['renew', 'release']) await expectRefusal(action, reason);
  });

  test('is left running when it also serves an interface that has no lease yet', async () => {
    secondInterface();
    await takeLease('dhclient');
    await expectRefusal('release', 'serves others too');
  });

  test('gets no twin while it waits for its first lease', async () => {
    await (await takeLease(`ip address add ${LEASED}/24 dev eth0`)).stop();
    sh('setsid dhclient eth0 >/dev/null 2>&1 &');
    await waitFor(() => clients().length === 2 && sh('ss -0p').includes('dhclient'));
    await expectRefusal('renew', 'still starting');
  });

  test("is not moved into the caller's service", async () => {
    await takeLease('dhclient eth0');
    const prefix = ['bash', '-c', `${putInService('$$', 'job.service')}; exec "$@"`, '-'];
    await expectRefusal('renew', 'would end with job.service', { prefix });
  });

  test("is replaced, with its arguments, when it is ifupdown's", async () => {
    const args = '-4 -v -i -pf /run/dhclient.eth0.pid -lf /var/lib/dhcp/eth0.leases -I -e IF_METRIC=100 eth0';
    const { heard } = await takeLease(`dhclient ${args}; ${putInService('$(pgrep -n dhclient)', 'ifup@eth0.service')}`);
    expect(await ersatz('ipconfig renew -I eth0')).toMatchObject(DONE);
    await waitFor(() => heard('DHCPACK') === 2 && clients().join() === pidIn('/run/dhclient.eth0.pid'));
    expect(readFileSync(`/proc/${clients()}/cmdline`, 'utf8').replaceAll('\0', ' ')).toContain(args);
  });

  test('the printed command can be pasted, whatever the arguments hold', async () => {
    const { heard } = await takeLease(`setsid dhclient -d -e 'NOTE=$(touch /run/lab/ran); it'\\''s' eth0 &`);
    const [old] = clients();
    sh(/^`(.*)`/m.exec(await expectRefusal('renew', 'foreground'))[1]);
    await waitFor(() => heard('DHCPACK') === 2 && clients().length === 1 && clients()[0] !== old);
    expect(readFileSync(`/proc/${clients()}/cmdline`, 'utf8')).toContain("\0NOTE=$(touch /run/lab/ran); it's\0");
  });

  test.each(['renew', 'release'])('stays when the command to %s fails', async (action) => {
    await takeLease('dhclient eth0');
    const before = clients();
    const env = { PATH: standIns({ dhclient: 'exit 1' }).folder };
    expect((await ersatz(`ipconfig ${action} -I eth0`, { env })).code).toBe(3);
    expect([clients(), hasLease(), [pidIn('/run/dhclient.pid')]]).toEqual([before, true, before]);
  });

  test.each([
    ['/run/dhclient.pid', ''],
    ['/run/dhclient-eth0.pid', '-pf /run/dhclient-eth0.pid'],
  ])("is replaced by Red Hat's build, which does not start while %s names a process", async (file, option) => {
    const { heard } = await takeLease(`dhclient ${option} eth0`);
    const env = { PATH: standIns({ dhclient: `kill -0 "$(cat ${file})" && exit 1; exec dhclient "$@"` }).folder };
    expect(await ersatz('ipconfig renew -I eth0', { env })).toMatchObject(DONE);
    await waitFor(() => heard('DHCPACK') === 2 && clients().join() === pidIn(file));
  });

  test('can be renewed after a release during which it ended', async () => {
    await takeLease('dhclient eth0');
    const [old] = clients();
    const end = `kill ${old}; for _ in $(seq 250); do [ -e /proc/${old} ] && sleep 0.02; done`;
    const env = { PATH: standIns({ dhclient: `${end}; exec dhclient "$@"` }).folder };
    expect(await ersatz('ipconfig release -I eth0', { env })).toMatchObject(DONE);
    expect(await ersatz('ipconfig renew -I eth0')).toMatchObject(DONE);
    await waitFor(() => hasLease() && clients().length === 1);
  });

  test("is not signalled by a number from another PID namespace's /proc", async () => {
    await takeLease('dhclient eth0');
    const result = await ersatz('ipconfig release -I eth0', { prefix: ['unshare', '--pid', '--fork'] });
    expect(result).toMatchObject({ code: 3, stderr: expect.stringContaining('No DHCP client manages eth0') });
  });
});

describe('Ctrl-C', () => {
  /** Signals the command's whole process group, as a terminal does, while it waits for a dhclient that it ran. */
  async function interrupt(action, signal) {
    const gate = `${tempFolder()}/gate`;
    const wait = `for _ in $(seq 500); do [ -e ${gate} ] || sleep 0.02; done`;
    const { folder, calls } = standIns({ dhclient: `${wait}; exec dhclient "$@"` });
    const { child, finished } = startErsatz(`ipconfig ${action} -I eth0`, {
      prefix: ['/usr/bin/setsid'],
      env: { PATH: folder },
    });
    await waitFor(() => calls().length > 0);
    process.kill(-child.pid, signal);
    sh(`touch ${gate}`);
    await finished;
  }

  test.each([
    ['SIGINT', 1],
    ['SIGHUP', 2],
  ])('%s during a renewal leaves %i dhclient, and never none', async (signal, count) => {
    const { heard } = await takeLease('dhclient eth0');
    await interrupt('renew', signal);
    await waitFor(() => heard('DHCPACK') === 2 && clients().length === count);
    expect(hasLease()).toBe(true);
  });

  test('a release completes, and so does the renewal after it', async () => {
    const { heard } = await takeLease('dhclient eth0');
    await interrupt('release', 'SIGINT');
    await waitFor(() => heard('DHCPRELEASE') === 1 && clients().length === 0);
    await interrupt('renew', 'SIGINT');
    await waitFor(() => hasLease() && clients().length === 1 && heard('DHCPACK') >= 2);
    expect(heard('DHCPACK')).toBe(2);
  });

  test('during the wait for a server changes nothing', async () => {
    await (await takeLease('dhclient eth0')).stop();
    const before = clients();
    const listen = "dgram.createSocket('udp4').on('message', () => process.exit()).bind(67, () => console.log())";
    const silent = start(['ip', 'netns', 'exec', 'router', process.execPath, '-e', listen]);
    await once(silent.child.stdout, 'data');
    const { child, finished } = start([process.execPath, CLI, ...'ipconfig renew -I eth0'.split(' ')]);
    await silent.finished;
    child.kill('SIGINT');
    expect([(await finished).code, clients(), hasLease()]).toEqual([130, before, true]);
  });
});

describe('dhcpcd', () => {
  test('comes back from a release with its options', async () => {
    const { heard } = await takeLease('dhcpcd -b --nogateway --metric 900 -h named eth0');
    for (const round of [1, 2]) {
      expect(await ersatz('ipconfig release -I eth0')).toMatchObject(DONE);
      await waitFor(() => heard('DHCPRELEASE') === round && !hasLease());
      expect(await ersatz('ipconfig renew -I eth0')).toMatchObject(DONE);
      await waitFor(() => sh('ip -4 route') !== '' && heard('named') === round + 1);
      expect(sh('ip -4 route')).toMatch(/^192\.168\.1\.0\/24 .* metric 900 *\n$/);
    }
  });

  test.each([
    ['foreground', 'dhcpcd -B eth0 &'],
    ['forget its options', 'dhcpcd -b --nogateway'],
  ])('is not released: %s', async (reason, script) => {
    await takeLease(script);
    await expectRefusal('release', reason);
  });

  test('is not released when its options cannot be read', async () => {
    await takeLease('dhcpcd -b eth0');
    await expectRefusal('release', 'cannot be read', { prefix: ['setpriv', '--bounding-set=-sys_ptrace'] });
  });

  test('is not set on an interface that it was told to leave alone', async () => {
    secondInterface();
    await takeLease('dhcpcd -b --denyinterfaces eth1');
    const result = await ersatz('ipconfig renew -I eth1');
    expect(result).toMatchObject({ code: 3, stderr: expect.stringContaining('holds no lease on eth1') });
  });

  test("a renewal does not go to another namespace's dhcpcd", async () => {
    await takeLease('dhcpcd -b eth0');
    expect(await ersatz('ipconfig release -I eth0')).toMatchObject(DONE);
    change('ip -n spare link set eth0 down', 'ip -n spare link set eth0 up');
    sh('ip netns exec spare dhcpcd -b --inactive >/dev/null 2>&1');
    await waitFor(() => pidIn('/run/dhcpcd/pid') !== '');
    const result = await ersatz('ipconfig renew -I eth0');
    expect(result).toMatchObject({ code: 3, stderr: expect.stringContaining('does not run here') });
  });
});

test('of several udhcpc, only the one for the interface is signalled', async () => {
  secondInterface();
  const { heard } = await takeLease(`busybox udhcpc -f -i eth0 --interface eth1 -s /bin/true & ${UDHCPC}`);
  expect(await ersatz('ipconfig release -I eth0')).toMatchObject(DONE);
  await waitFor(() => heard('DHCPRELEASE') === 1 && !hasLease());
});
