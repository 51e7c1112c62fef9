// What must not cost more as the route table or the list of targets grows.
import assert from 'node:assert/strict';
import { writeFileSync } from 'node:fs';
import { asProcess, digits, ERSATZ, PI, race, report, scratch, sh, timeWithMemory } from './measure.mjs';

const ersatz = (args, pattern) => asProcess([...ERSATZ, ...args.split(' ')], (output) => assert.match(output, pattern));
const reportGrowth = (work, ours, name, before) =>
  report(work, { ours, beside: { [name]: before }, ratio: ours / before, target: ['1.5', ours <= 1.5 * before] });

const questions = { mac: ersatz('mac', /02:00/), scan: ersatz('scan --rate 0 -W 0.1 -q', /192\.168\.1\.20/) };
const few = await race(7, questions);
const route = (at) => `route add ${11 + (at >> 16)}.${(at >> 8) & 255}.${at & 255}.0/24 dev wide0\n`;
sh('ip link add wide0 up type veth peer name wide1; ip link set wide1 up');
sh('ip -batch -', Array.from({ length: 1_000_000 }, (_, at) => route(at)).join(''));
const many = await race(7, questions);
sh('ip link del wide0');
reportGrowth('`mac` among 1,000,000 routes', many.mac, 'among 3', few.mac);
reportGrowth('A /24 `scan` among them', many.scan, 'among 3', few.scan);

function pingsAll(name, addressOf) {
  writeFileSync(`${scratch}/${name}`, Array.from({ length: 30_000 }, (_, at) => addressOf(at.toString(16))).join('\n'));
  const alive = [...ERSATZ, 'ping', '--alive', '--rate', '0', '--file', `${scratch}/${name}`];
  return asProcess(alive, (output) => assert.equal(output.trim().split('\n').length, 30_000));
}
sh(`ip -n pi route add local fd00:99::/32 dev lo; ip -n pi route replace default via fd00:1::fe
    ip route add fd00:99::/32 via fd00:1::20`);
const six = await race(3, {
  high: pingsAll('high', (at) => `fd00:99:0:${at}::1`),
  low: pingsAll('low', (at) => `fd00:99::1:${at}`),
});
reportGrowth('30,000 IPv6 targets that differ in their high bits', six.high, 'in their low bits', six.low);

sh(`ip route add 10.99.0.0/24 via ${PI.ip}`);
const flood = `ping -q -i 0 -w 3 --rate 0 -s 65507 10.99.0.1-200`;
const { megabytes } = timeWithMemory(flood.split(' '), 1);
report('A flood of 200 silent targets with 65,507 bytes, peak memory', {
  ours: `${digits(megabytes)} MB`,
  target: ['150 MB', megabytes < 150],
});
