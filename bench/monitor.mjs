import assert from 'node:assert/strict';
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { largeInventory } from './large-inventory.mjs';
import { digits, ERSATZ, report, scratch, sh } from './measure.mjs';

/** Lets a monitor watch the hosts for a time after its first look. It must find them all, and tell nothing. */
async function watch({ prefixLength, hosts, flood = 0, args, seconds }) {
  sh(`ip link add eth1 type veth peer name eth1 netns pi; ip netns exec pi sysctl -q net.ipv6.conf.eth1.disable_ipv6=1
      ip link set eth1 up; ip -n pi link set eth1 up
      ip addr add ${prefixLength < 24 ? '10.0.0.1' : '10.0.1.254'}/${prefixLength} dev eth1; ip link show eth1; ip -n pi link show eth1`);
  const peer = spawn('ip', ['netns', 'exec', 'pi', process.execPath, 'bench/many-hosts.mjs', hosts, flood]);
  await once(peer.stdout, 'data');
  const monitor = spawn(ERSATZ[0], [ERSATZ[1], 'monitor', '-I', 'eth1', '-w', '280', ...args]);
  const output = { stdout: '', stderr: '' };
  for (const name of ['stdout', 'stderr']) monitor[name].on('data', (text) => (output[name] += text));
  const read = (file) => readFileSync(`/proc/${monitor.pid}/${file}`, 'utf8');
  // User and system time, in ticks of 10 ms.
  const cpuMs = () =>
    read('stat')
      .split(' ')
      .slice(13, 15)
      .reduce((sum, ticks) => sum + 10 * ticks, 0);
  try {
    while (!output.stderr.includes('Monitoring') && monitor.exitCode === null) await sleep(100);
    assert.match(output.stderr, new RegExp(`: ${hosts.toLocaleString('en').replace(',', ',?')} devices`));
    const beforeMs = cpuMs();
    await sleep(1000 * seconds);
    assert.equal(output.stdout, '');
    return {
      percent: (cpuMs() - beforeMs) / (10 * seconds),
      megabytes: /VmHWM:\s*(\d+)/.exec(read('status'))[1] / 1024,
    };
  } finally {
    monitor.kill();
    peer.kill();
    sh('ip link del eth1');
  }
}

// A minute has one round of questions to every device. Sweeps and writes come five times as often as by default.
const quiet = await watch({
  prefixLength: 24,
  hosts: 200,
  args: ['--inventory', `${scratch}/small.db`, '--sweep', '55'],
  seconds: 62,
});
report('CPU time of `monitor` on a quiet /24 of 200 devices, with a sweep a minute', {
  ours: `${digits(quiet.percent)}% of a core`,
  target: ['1%', quiet.percent < 1],
});

// It sweeps and writes without a pause, so that any growth shows soon.
const args = ['--inventory', largeInventory().path, '--sweep', '1'];
const large = await watch({ prefixLength: 18, hosts: 10_000, args, seconds: 62 });
const flooded = await watch({
  prefixLength: 24,
  hosts: 200,
  flood: 20_000,
  args: ['--inventory', `${scratch}/small.db`],
  seconds: 20,
});
report('Peak memory of `monitor` with 10,000 devices that answer and a million history rows', {
  ours: `${digits(large.megabytes)} MB`,
  beside: { 'a /24 with 20,000 made-up MACs a second': `${digits(flooded.megabytes)} MB` },
  target: ['150 MB each', Math.max(large.megabytes, flooded.megabytes) < 150],
});
