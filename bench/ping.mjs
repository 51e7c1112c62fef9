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
  sh,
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
  target: ['1.2', flood.ours <= 1.2 * flood.one],
  goal: ['0.8', flood.ours <= 0.8 * flood.one],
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
const hostsUpTo = (length) => Array.from({ length }, (_, at) => `10.77.${128 + (at >> 8)}.${at & 255}`);
const hosts = hostsUpTo(1000);
const fpingOf = (list) =>
  asProcess(['fping', '-q', '-a', '-r0', '-i0', '-g', list[0], list.at(-1)], (output) =>
    assert.deepEqual(addressesIn(output), list.toSorted()),
  );

async function oneEchoEach(work, target, goal) {
  const ours = getsReplies(1000, hosts, { count: 1, rate: 0 });
  for (let warming = 0; warming < 20; warming++) await ours();
  const times = await race(21, { ours, fping: fpingOf(hosts) });
  reportAgainstFping(work, times, target, goal);
}

const reportAgainstFping = (work, { ours, fping }, target, goal) =>
  report(work, {
    ours,
    beside: { '`fping -q -a -r0 -i0 -g`': fping },
    ratio: ours / fping,
    target: [`${target}`, ours <= target * fping],
    goal: [`${goal}`, ours <= goal * fping],
  });

await oneEchoEach('One echo to each of 1,000 neighbours, warm', 1, 0.5);

const medianIn = (command, pattern) => () => median(timeProcess(command).stdout.match(pattern).map(Number));
const burst = await race(5, {
  ours: medianIn([...ERSATZ, ...'ping -c 1 --rate 0 10.77.128.0-10.77.131.231'.split(' ')], /(?<=time=)[\d.]+/g),
  fping: medianIn(['fping', '-e', '-r0', '-i0', '-g', hosts[0], hosts.at(-1)], /[\d.]+(?= ms)/g),
});
report('Their median round trip, unpaced', {
  ours: burst.ours,
  beside: { '`fping -i0`': burst.fping },
  target: ['within 100 µs', Math.abs(burst.ours - burst.fping) <= 0.1],
});
sh('ip route add 10.77.128.0/18 via 10.77.0.2');
await oneEchoEach('The same, to 1,000 routed hosts', 1.5, 1);
sh('ip route del 10.77.128.0/18');

const all = hostsUpTo(16_384);
const alive = await race(7, {
  ours: asProcess([...ERSATZ, ...'ping --alive --rate 0 --retries 0 10.77.128.0/18'.split(' ')], (output) =>
    assert.deepEqual(addressesIn(output), all.toSorted()),
  ),
  fping: fpingOf(all),
});
reportAgainstFping('`ping --alive --rate 0 --retries 0` of a /18, whole process', alive, 3, 1);
removeBigSubnet();

// Both exit 1, since most addresses are silent. fping also lists our own address, as ersatz does.
const answering = (command) => () => {
  const { ms, stdout } = timeProcess(command, 1);
  assert.deepEqual(addressesIn(stdout), ['192.168.1.10', PI.ip, '192.168.1.254']);
  return ms;
};
const everyday = await race(3, {
  ours: answering([...ERSATZ, 'ping', '--alive', '192.168.1.0/24']),
  fping: answering(['fping', '-q', '-a', '-g', '192.168.1.0/24']),
});
report("`ping --alive` of a /24, at both tools' defaults", {
  ours: everyday.ours,
  beside: { '`fping -q -a -g`': everyday.fping },
  ratio: everyday.ours / everyday.fping,
  target: ['0.3', everyday.ours <= 0.3 * everyday.fping],
});
