// `devices`, `find` and `monitor` on macOS: stand-in commands and sockets, over the lab's real network.
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { beforeEach, describe, expect, test } from 'vitest';
import {
  CLI,
  change,
  ersatz,
  PI,
  PRINTER,
  ROOT,
  ROUTER,
  scriptedPeer,
  sh,
  start,
  tempFolder,
  waitFor,
} from '../../lab/index.js';
import { pull, startMonitor, takeAddress } from '../../tools/monitor/rig.js';
import { ifconfig, macos } from './macos.js';

const FLAGS = '--json -4 --names hosts -W 0.3';
const PC = { ip: '192.168.1.77', mac: '02:00:00:00:01:4d', echo: false };
/** The kernel's real table. A Mac always has an entry for itself. */
const NDP = `echo 'fd00:1::10 2:0:0:0:1:a lo0 permanent R'
ip -6 neigh | awk '$4 == "lladdr" { print $1, $5, $3, "1m", substr($NF, 1, 1) }'`;

/** Before Node 22 the inventory needs libsql, which must find its Linux binary. */
const SQLITE = `const as = (value) => Object.defineProperty(process, 'platform', { value });
as('linux'); require(${JSON.stringify(join(ROOT, 'node_modules/libsql'))}); as('darwin');`;

const mac = (kernel = {}, overrides = {}) => macos({ ndp: NDP, ...overrides }, SQLITE, kernel);
const processes = (os) => os.calls().filter((line) => !line.startsWith('setsockopt'));
const enter = ({ ip, mac }) => sh(`ip neigh replace ${ip} lladdr ${mac} dev eth0 nud reachable`);
const rowsIn = ({ json }) => json.map(({ addresses, unconfirmed }) => `${addresses}${unconfirmed ? '?' : ''}`);

beforeEach(() => void sh('ip neigh flush all'));

describe('without root, a device that answers only ARP', () => {
  test('is unconfirmed for find and devices, and the inventory takes it for neither seen nor away', async () => {
    await scriptedPeer([PC]);
    const stored = async () => (await ersatz('devices -N --json')).json.find(({ mac }) => mac === PC.mac);
    expect(rowsIn(await ersatz(`devices ${FLAGS}`, mac()))).toContain(PC.ip);
    const before = await stored();
    expect(before).toMatchObject({ status: 'present' });
    const found = await ersatz(`find ${PC.mac} ${FLAGS}`, mac());
    expect(found).toMatchObject({
      code: 0,
      json: [{ addresses: [PC.ip], unconfirmed: true, lastSeen: null }],
      stderr: expect.stringContaining(`unconfirmed: ${PC.ip}`),
    });
    expect(rowsIn(await ersatz(`devices ${FLAGS}`, mac()))).toEqual([PI.ip, PRINTER.ip, `${PC.ip}?`, ROUTER.ip]);
    expect((await ersatz('devices -4 --names hosts -W 0.3', mac())).stdout).toMatch(/01:4d +unconfirmed/);
    const fresh = await ersatz(`devices --fresh -v ${FLAGS}`, mac());
    expect(rowsIn(fresh)).toEqual([PI.ip, PRINTER.ip, ROUTER.ip]);
    expect(fresh.stderr).toMatch(/Left out.*192\.168\.1\.77/);
    expect(await stored()).toEqual(before);
  }, 90_000);

  test('does not leave while it is in the table, and leaves once it is not', async () => {
    const peer = await scriptedPeer([PC]);
    const monitor = await startMonitor('--json -v --away-after 1 --names hosts --inventory none', mac());
    await sleep(40_000);
    expect(monitor.events()).toEqual([]);
    peer.child.kill();
    await peer.finished;
    sh(`ip neigh del ${PC.ip} dev eth0`);
    await waitFor(() => monitor.events().length > 0, 90_000);
    expect(await monitor.stop()).toEqual([`left ${PC.ip}`]);
  }, 150_000);

  test('is no newcomer if it was in the table at the start', async () => {
    await scriptedPeer([PC]);
    enter(PC);
    const monitor = await startMonitor('--json -v --sweep 1 --names hosts', mac());
    const isStored = async () => (await ersatz('devices -N -q')).stdout.includes(PC.mac);
    // Its entry expires, and the next sweep sees it made anew.
    for (let tries = 0; tries < 10 && !(await isStored()); tries++) {
      sh(`ip neigh flush ${PC.ip}`);
      await sleep(4000);
    }
    expect(await isStored()).toBe(true);
    expect(await monitor.stop()).toEqual([]);
  }, 60_000);
});

test('wake does not take an unconfirmed entry for an answer', async () => {
  enter(PC);
  expect(await ersatz(`wake ${PC.mac} -w 15 --json`, mac())).toMatchObject({ code: 1, json: [{ answered: false }] });
});

test("a device's old entry does not hide its new address", async () => {
  enter({ ip: '192.168.1.19', mac: PI.mac });
  expect(rowsIn(await ersatz(`find ${PI.mac} ${FLAGS}`, mac()))).toEqual([PI.ip]);
  expect(rowsIn(await ersatz(`devices ${FLAGS}`, mac()))).toEqual([PI.ip, PRINTER.ip, ROUTER.ip]);
});

test('a monitor that Local Network privacy comes to deny names it, and nobody leaves', async () => {
  const denied = join(tempFolder(), 'denied');
  const monitor = await startMonitor('--json -v --away-after 1 --names hosts', mac({ deniedBy: denied }));
  writeFileSync(denied, '');
  await waitFor(() => monitor.output.stderr.includes('Privacy & Security'));
  await sleep(3000);
  expect(await monitor.stop()).toEqual([]);
});

describe('child processes', () => {
  test('in its worst minute, which has a sweep, an idle monitor starts 2 as root, and 20 without', async () => {
    await scriptedPeer([PC, ...[80, 81, 82, 83].map((at) => ({ ip: `192.168.1.${at}`, mac: `02:00:00:00:02:${at}` }))]);
    // Each device is asked every three seconds, which is twenty times the default. The watch covers a minute on
    // either side of the first sweep.
    const worstMinute = async (os) => {
      const monitor = await startMonitor('--json -v --away-after 9 --sweep 70 --inventory none', os);
      await sleep(2000);
      const before = processes(os).length;
      const started = [];
      for (const endMs = performance.now() + 130_000; performance.now() < endMs; await sleep(100)) {
        const fresh = processes(os).slice(before + started.length);
        started.push(...fresh.map((line) => ({ line, atMs: performance.now() })));
      }
      expect.soft(await monitor.stop()).toEqual([]);
      // A sweep begins by reading the routes.
      expect.soft(started.map(({ line }) => line)).toContain('netstat -rnl');
      const minutes = started.map((first, at) => started.slice(at).filter(({ atMs }) => atMs - first.atMs < 60_000));
      return minutes.sort((a, b) => b.length - a.length)[0].map(({ line }) => line);
    };
    const [root, user] = await Promise.all([worstMinute(mac({ root: true })), worstMinute(mac())]);
    expect.soft(root.length, root.join()).toBeLessThanOrEqual(2);
    expect(user.length, user.join()).toBeLessThanOrEqual(20);
  }, 180_000);

  test('sweeps as root start none of their own, and still find a newcomer', async () => {
    const os = mac({ root: true });
    const plugIn = pull('spare');
    const monitor = await startMonitor('--json -v --sweep 1 --names hosts --inventory none', os);
    await sleep(2000);
    const before = processes(os).length;
    plugIn();
    change('ip -n spare addr add 192.168.1.45/24 dev eth0', 'ip -n spare -4 addr flush dev eth0');
    await monitor.until('joined');
    expect(processes(os).slice(before)).toEqual([]);
  });

  test('none is started while the link is down, and its return is noticed at once', async () => {
    const plugIn = pull('spare');
    const away = ifconfig((text) => text.replace(/\tinet 192.*\n/, '').replace('status: active', 'status: inactive'));
    const os = mac(
      { root: true },
      { ifconfig: `if ip addr | grep -q 192.168.1.10; then\n${ifconfig()}\nelse\n${away}\nfi` },
    );
    const monitor = await startMonitor('--json -v --away-after 1 --names hosts --inventory none', os);
    const restore = `ip addr replace 192.168.1.10/24 dev eth0; ip route replace default via ${ROUTER.ip}`;
    change('ip addr del 192.168.1.10/24 dev eth0', restore);
    await waitFor(() => monitor.output.stderr.includes('has no carrier'));
    await sleep(4000);
    const before = processes(os).length;
    await sleep(3000);
    expect(processes(os).slice(before)).toEqual([]);
    sh(restore);
    await waitFor(() => monitor.output.stderr.split('Monitoring').length === 3);
    plugIn();
    takeAddress('192.168.1.45');
    await monitor.until('joined');
    pull('pi');
    await monitor.until('left');
    expect(await monitor.stop()).toEqual(['joined 192.168.1.45', `left ${PI.ip}`]);
  }, 60_000);
});

/** Runs a command on a terminal, which it closes at SIGUSR1. It then prints how the command ended. */
const TERMINAL = `import os, pty, signal, sys
pid, fd = pty.fork()
if pid == 0: os.execv(sys.argv[1], sys.argv[1:])
signal.signal(signal.SIGUSR1, lambda *_: os.close(fd))
try:
  while True: os.write(1, os.read(fd, 4096))
except OSError: print('ended', os.waitstatus_to_exitcode(os.waitpid(pid, 0)[1]))`;

test('closing the terminal ends a hook, and then the monitor', async () => {
  const plugIn = pull('spare');
  const file = join(tempFolder(), 'pid');
  const command = [
    process.execPath,
    CLI,
    'monitor',
    '--names',
    'hosts',
    '--exec',
    `echo $$ >${file}; exec /bin/sleep 60`,
  ];
  const { child, output, finished } = start(['/usr/bin/python3', '-c', TERMINAL, ...command], mac({ root: true }));
  await waitFor(() => output.stdout.includes('Monitoring'));
  plugIn();
  takeAddress('192.168.1.45');
  await waitFor(() => existsSync(file));
  child.kill('SIGUSR1');
  expect((await finished).stdout).toContain('ended -1');
  // A process that has been killed takes a moment to go. Left alone, this one would stay for a minute.
  await waitFor(() => /^(Z.*\n)?$/.test(sh(`ps -o stat= -p ${readFileSync(file, 'utf8').trim()} || true`)));
});

test("the help's examples name a Mac's interfaces", async () => {
  expect((await ersatz('watch --help', mac())).stdout).toContain('ersatz watch -I en0 -I en1');
});
