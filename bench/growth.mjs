import assert from 'node:assert/strict';
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { readdirSync, readFileSync } from 'node:fs';
import { monitorEventLoopDelay } from 'node:perf_hooks';
import { setTimeout as sleep } from 'node:timers/promises';
import { arp, getMacAddress, scan } from '../dist/esm/index.mjs';
import { addBigSubnet, addressesIn, digits, ERSATZ, PI, removeBigSubnet, report, timeWithMemory } from './measure.mjs';

addBigSubnet();
async function longestHoldMs(work) {
  const delay = monitorEventLoopDelay({ resolution: 1 });
  delay.enable();
  await sleep(5);
  await work();
  await sleep(5);
  delay.disable();
  return delay.max / 1e6;
}
const loadingMs = await longestHoldMs(() => getMacAddress());
// While the scan's code is still cold.
const heldMs = await longestHoldMs(async () => {
  let found = 0;
  for await (const _ of scan('10.77.0.0/16', { rate: 0, retries: 0, timeoutMs: 100 })) found++;
  assert.equal(found, 16_385);
});

const [small, large] = ['10.77.0.0/16', '10.64.0.0/12'].map((range) => {
  const result = timeWithMemory(['scan', '--rate', '0', '--retries', '0', '-W', '100ms', '-q', '--force', range]);
  assert.equal(addressesIn(result.stdout).length, 16_385);
  return result;
});
removeBigSubnet();
report('Scan of a /16, peak memory', {
  ours: `${digits(small.megabytes)} MB`,
  target: ['150 MB', small.megabytes < 150],
});
const growth = large.ms / small.ms;
report('Scan of a /12', { ours: large.ms, beside: { 'a /16': small.ms }, ratio: growth, target: ['16', growth <= 16] });
report('Longest hold of the event loop in a /16 scan', {
  ours: heldMs,
  beside: { "a process's first call, which loads koffi": loadingMs },
  target: ['20 ms', heldMs <= 20],
});

async function afterLookups(pairs) {
  for (let made = 0; made < pairs; made++) {
    assert.equal((await arp(PI.ip)).mac, PI.mac);
    await getMacAddress({ ip: PI.ip, networkRequest: false });
  }
  globalThis.gc();
  const { heapUsed, rss } = process.memoryUsage();
  return { heap: heapUsed / 2 ** 20, resident: rss / 2 ** 20, descriptors: readdirSync('/proc/self/fd').length };
}
// The first reading comes once V8 has grown its young generation to full size.
const [before, after] = [await afterLookups(400_000), await afterLookups(500_000)];
const [heap, resident, descriptors] = ['heap', 'resident', 'descriptors'].map((key) => after[key] - before[key]);
report('Growth over a million warm lookups', {
  ours: `heap ${heap.toFixed(1)} MB, resident ${resident.toFixed(1)} MB, ${descriptors} descriptors`,
  target: ['flat (1 MB, 10 MB, 0)', heap < 1 && resident < 10 && descriptors <= 0],
});

const watch = spawn(ERSATZ[0], [ERSATZ[1], 'watch', '-w', '30']);
/** User and system time, in hundredths of a second. */
const ticks = () =>
  readFileSync(`/proc/${watch.pid}/stat`, 'utf8')
    .split(' ')
    .slice(13, 15)
    .reduce((sum, each) => sum + Number(each), 0);
// Past the collection that V8 makes some seconds after start-up.
await sleep(12_000);
const idleFrom = ticks();
await sleep(10_000);
const used = ticks() - idleFrom;
watch.kill();
await once(watch, 'close');
report('CPU time of an idle `watch` in 10 s', { ours: `${used * 10} ms`, target: ['one 10 ms tick', used <= 1] });
