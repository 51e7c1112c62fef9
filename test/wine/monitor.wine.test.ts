// The commands that run for long, on Windows' Node, while the adapter pauses and the console closes.
import { copyFileSync, existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { describe, expect, test } from 'vitest';
import { change, PI, PRINTER, SELF, sh, tempFolder, waitFor } from '../lab/index.js';
import { pull, takeAddress } from '../tools/monitor/rig.js';
import { filter, scriptedDevice } from '../tools/names/rig.js';
import { useWine, WITHOUT_NPCAP, windowsPath } from './index.js';
import { BUILT } from './paths.mjs';

const wine = useWine();

const [CTRL_C, CTRL_BREAK, CTRL_CLOSE] = [0, 1, 2];
const NEWCOMER = '192.168.1.45';
const PAUSED = 2150891562;
const ADAPTER_REMOVED = 2150891544;
/** The read fails as after sleep, and the device is not there to open. */
const ASLEEP = { read: 1617, open: 2 };

function start(args, options = {}) {
  const running = wine.start(args, options);
  const count = (text) => running.soFar().stderr.split(text).length - 1;
  const until = async (condition) => {
    await waitFor(() => condition() || running.child.exitCode !== null, 40_000).catch(() => {});
    expect(condition(), running.soFar().stderr).toBe(true);
  };
  return {
    ...running,
    count,
    until,
    says: (text, times = 1) => until(() => count(text) >= times),
    reports: (type) => until(() => running.soFar().json.some((event) => event.type === type)),
    async stop() {
      running.inject({ console: CTRL_C });
      const { code, json, stderr } = await running.finished;
      expect(code, stderr).toBe(0);
      return json.map(({ type, ip }) => `${type} ${ip}`);
    },
  };
}

async function startMonitor(flags = [], options = {}) {
  const plugIn = pull('spare');
  const monitor = start([...'monitor --json -v --away-after 2 --names hosts'.split(' '), ...flags], options);
  await monitor.says('Monitoring');
  const arrive = (ip = NEWCOMER) => [plugIn(), takeAddress(ip)];
  return { ...monitor, arrive };
}

/** Makes the printer answer neither ARP nor anything over IPv6. It ignores echoes anyway. */
function mutePrinter() {
  const set = (arp, ipv6) =>
    `ip netns exec printer sysctl -q net.ipv4.conf.eth0.arp_ignore=${arp} net.ipv6.conf.eth0.disable_ipv6=${ipv6}`;
  change(
    `ip -n printer neigh replace ${SELF.ip} lladdr ${SELF.mac} dev eth0; ${set(8, 1)}`,
    `${set(0, 0)}; ip -n printer neigh flush nud all`,
  );
}

describe('with wpcap.dll', () => {
  test('a device joins, leaves and returns, and the inventory has it', async () => {
    const monitor = await startMonitor();
    monitor.arrive();
    await monitor.reports('joined');
    pull('spare');
    await monitor.reports('left');
    monitor.arrive();
    await monitor.reports('returned');
    expect(await monitor.stop()).toEqual(['joined', 'left', 'returned'].map((type) => `${type} ${NEWCOMER}`));
    expect((await wine.ersatz('devices -N -q')).stdout).toContain(NEWCOMER);
  });

  test('monitor outlives failed sends and reads', async () => {
    const monitor = await startMonitor();
    const faults = [{ send: PAUSED }, { send: 31 }, { read: 995 }, { send: ADAPTER_REMOVED, times: 2 }];
    for (const fault of faults) {
      const before = monitor.count('injected');
      monitor.inject({ times: 1, ...fault });
      await monitor.says('injected', before + (fault.times ?? 1));
    }
    pull('pi');
    await monitor.reports('left');
    expect(await monitor.stop()).toEqual([`left ${PI.ip}`]);
  });

  test('monitor waits through a sleep for its frames, and nobody leaves', async () => {
    const monitor = await startMonitor();
    monitor.inject(ASLEEP);
    await monitor.says('injected open', 8);
    monitor.inject({});
    await monitor.says('Monitoring', 2);
    // With the next sweep minutes away, only frames can show this.
    monitor.arrive();
    await monitor.reports('joined');
    expect(await monitor.stop()).toEqual([`joined ${NEWCOMER}`]);
    expect(monitor.soFar().stderr).not.toContain('asking through the OS');
  });

  test("a monitor that starts before Npcap's driver takes frames once it can", async () => {
    const monitor = await startMonitor(['--sweep', '3'], { faults: { open: 2 } });
    expect(monitor.soFar().stderr).toContain('asking through the OS');
    monitor.inject({});
    await monitor.says('Monitoring', 2);
    monitor.arrive(PI.ip);
    await monitor.reports('conflict');
    // Once a process has ended with echoes pending, Wine's IP Helper hangs for every later one.
    await sleep(1000);
    await monitor.stop();
  });

  test.for([{ read: 995, times: 1 }, ASLEEP])('watch outlives %j', async (fault) => {
    const watch = start('watch --json -v');
    await watch.says('eth0');
    watch.inject(fault);
    await (fault.open ? watch.says('injected open', 3) : watch.says('injected'));
    watch.inject({});
    await watch.says('is back');
    takeAddress(NEWCOMER);
    await watch.until(() => watch.soFar().stdout.includes(NEWCOMER));
    await watch.stop();
  });

  test('ping outlives each of them, and goes on by frames', async () => {
    const ping = start(`ping -i 0.1 --json ${PI.ip}`);
    const replies = () => ping.soFar().json.filter(({ type }) => type === 'reply').length;
    for (const fault of [{ send: PAUSED }, { send: 31 }, { read: 995 }, { send: ADAPTER_REMOVED }, ASLEEP, null]) {
      const [replied, injected] = [replies(), ping.count('injected')];
      await ping.until(() => replies() > replied + 2);
      if (!fault) break;
      ping.inject(fault);
      await ping.says('injected', injected + (fault.read === 995 ? 1 : 3));
      ping.inject({});
    }
    await ping.stop();
    expect(ping.soFar().json.at(-1)).toMatchObject({ type: 'summary', method: 'wire' });
  });

  test.for([PAUSED, 31])('a scan rides out a short run of error %i', async (send) => {
    const { code, json } = await wine.start('scan --json', { faults: { send, times: 4 } }).finished;
    expect([code, json.length]).toEqual([0, 3]);
  });

  test('a device that answers only the mDNS query stays, behind a firewall that drops what was not asked for', async () => {
    await scriptedDevice({
      mdns: { like: 'android', host: 'phone', services: [{ name: 'Phone', type: '_adb._tcp' }] },
    });
    filter('self', 'input', 'ct state established,related accept', 'iif eth0 meta l4proto udp drop');
    const monitor = await startMonitor();
    mutePrinter();
    pull('pi');
    await monitor.reports('left');
    await sleep(4000);
    expect(await monitor.stop()).toEqual([`left ${PI.ip}`]);
  });

  test.for([
    ['Ctrl-Break', CTRL_BREAK],
    ['closing the console', CTRL_CLOSE],
  ])('%s gives a clean stop, and ends a hook', async ([, event]) => {
    copyFileSync(join(BUILT, 'taskkill.exe'), join(wine.system32, 'taskkill.exe'));
    const [script, log] = ['hook.cjs', 'log'].map((name) => join(tempFolder(), name));
    const beat = `require('node:fs').appendFileSync(${JSON.stringify(windowsPath(log))}, '.')`;
    writeFileSync(script, `setInterval(() => ${beat}, 100); setTimeout(process.exit, 30_000);`);
    const monitor = await startMonitor(['--exec', `${wine.nodeExe} ${windowsPath(script)} >nul`], {
      dlls: 'taskkill.exe=n',
    });
    monitor.arrive();
    await monitor.until(() => existsSync(log));
    monitor.inject({ console: event });
    expect(await monitor.finished).toMatchObject({ code: 0, stderr: expect.stringContaining('1 dropped') });
    await sleep(3000);
    const beats = readFileSync(log, 'utf8');
    await sleep(1000);
    expect(readFileSync(log, 'utf8')).toBe(beats);
  });
});

// Keep it last, since it ends with echoes pending.
test('without wpcap.dll, a host that ignores ping and stays reachable neither holds the monitor up nor leaves', async () => {
  const timers = (reachableMs, delaySeconds) =>
    `cd /proc/sys/net/ipv4/neigh/eth0; echo ${reachableMs} >base_reachable_time_ms; echo ${delaySeconds} >delay_first_probe_time`;
  sh('ip neigh flush all');
  change(timers(3_600_000, 1), `${timers(30_000, 5)}; ip neigh flush all`);
  expect((await wine.ersatz('devices -4 -q --names hosts')).stdout).toContain(PRINTER.mac);
  sh(`ip neigh replace ${PRINTER.ip} lladdr ${PRINTER.mac} nud reachable dev eth0`);
  const monitor = await startMonitor([], WITHOUT_NPCAP);
  pull('pi');
  sh(`ip neigh del ${PI.ip} dev eth0`);
  await monitor.reports('left');
  await sleep(6000);
  expect(await monitor.stop()).toEqual([`left ${PI.ip}`]);
});
