import assert from 'node:assert/strict';
import { ping } from '../dist/esm/index.mjs';
import {
  addBigSubnet,
  addressesIn,
  asCalls,
  asProcess,
  ERSATZ,
  median,
  PI,
  race,
  removeBigSubnet,
  report,
  timeProcess,
} from './measure.mjs';

const getsReplies = (expected, targets, options) =>
  asCalls(1, async () => {
    let replies = 0;
    for await (const event of ping(targets, options)) if (event.type === 'reply') replies++;
    assert.equal(replies, expected);
  });

const theirFlood = (...flags) =>
  asProcess(['ping', '-f', '-q', '-c', '20000', ...flags, PI.ip], (output) => assert.match(output, /20000 received/));
const flood = await race(11, {
  ours: getsReplies(20_000, PI.ip, { count: 20_000, intervalMs: 0 }),
  one: theirFlood(),
  many: theirFlood('-l', '64'),
});
report('20,000 echoes back to back, 64 under way', {
  ours: flood.ours,
  beside: { '`ping -f`': flood.one, '`ping -f -l 64`': flood.many },
  ratio: flood.ours / flood.one,
  target: ['2', flood.ours <= 2 * flood.one],
  goal: ['1', flood.ours <= flood.one],
});

const reported = (command) => () => {
  const times = timeProcess([...command, '-c', '15', '-i', '0.2', PI.ip]).stdout.match(/(?<=time=)[\d.]+/g);
  assert.equal(times.length, 15);
  return median(times.map(Number));
};
const idle = await race(3, { ours: reported([...ERSATZ, 'ping']), iputils: reported(['ping']) });
const gapMs = Math.abs(idle.ours - idle.iputils);
report('Round trip reported on an idle link', {
  ours: idle.ours,
  beside: { 'iputils ping': idle.iputils },
  target: ['within 50 µs', gapMs <= 0.05],
  goal: ['within 10 µs', gapMs <= 0.01],
});

addBigSubnet();
const hosts = Array.from({ length: 1000 }, (_, at) => `10.77.${128 + (at >> 8)}.${at & 255}`);
const fping = asProcess(['fping', '-q', '-a', '-r0', '-i0', '-g', hosts[0], hosts.at(-1)], (output) =>
  assert.deepEqual(addressesIn(output), hosts.toSorted()),
);
const ours = getsReplies(1000, hosts, { count: 1, rate: 0 });
for (let warming = 0; warming < 20; warming++) await ours();
const sweep = await race(21, {
  ours,
  // ersatz resolves every host anew in each run, while fping usually finds them in the kernel's table.
  resolving: () => timeProcess(['ip', 'neigh', 'flush', 'dev', 'eth1']) && fping(),
  fping,
});
removeBigSubnet();
report('One echo to each of 1,000 hosts, warm', {
  ours: sweep.ours,
  beside: { '`fping -q -a -r0 -i0 -g`': sweep.fping, 'the same with an empty ARP table': sweep.resolving },
  ratio: sweep.ours / sweep.fping,
  target: ['1', sweep.ours <= sweep.fping],
  goal: ['0.5', sweep.ours <= 0.5 * sweep.fping],
});
