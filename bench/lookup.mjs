import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { promisify } from 'node:util';
import { arp, getMacAddress } from '../dist/esm/index.mjs';
import { bareArp, bareArpOnLoop, bareNetlink } from './bare.mjs';
import { asCalls, asProcess, ERSATZ, PI, race, report, sh, timeProcess } from './measure.mjs';

const peer = createRequire(`${process.env.ERSATZ_PEERS}/`);
const nodeArp = promisify(peer('node-arp').getMAC);
const arpLookup = peer('@network-utils/arp-lookup');
const shows = (pattern) => (output) => assert.match(output, pattern);
const withVendor = shows(/b8:27:eb:00:00:14.*Raspberry Pi/);
const finds = (calls, expected, find) => asCalls(calls, async () => assert.equal(await find(), expected));

async function wholeProcess(node) {
  const times = await race(21, {
    ours: asProcess([node, ERSATZ[1], 'arp', PI.ip], withVendor),
    scan: asProcess(['arp-scan', PI.ip], withVendor),
    arping: asProcess(['arping', '-f', PI.ip], shows(/B8:27:EB:00:00:14/)),
    node: asProcess([node, '-e', '0'], shows(/^$/)),
    koffi: asProcess([node, 'bench/bare-start.cjs'], shows(/^$/)),
  });
  const [major] = /\d+/.exec(timeProcess([node, '--version']).stdout);
  report(`\`ersatz arp IP\`, whole process, on Node ${major}`, {
    ours: times.ours,
    beside: { 'Node with koffi': times.koffi, 'bare Node': times.node, 'arp-scan': times.scan, arping: times.arping },
    ratio: times.ours / times.koffi,
    target: ['1.75', times.ours <= 1.75 * times.koffi],
    goal: ['1.1', times.ours <= 1.1 * times.koffi],
  });
  return times;
}
const whole = await wholeProcess(process.execPath);
await wholeProcess(`${process.env.ERSATZ_PEERS}/node-linux-${process.arch}/bin/node`);

const wire = await race(11, {
  ours: finds(5000, PI.mac, async () => (await arp(PI.ip)).mac),
  bare: () => bareArp(5000),
  onLoop: () => bareArpOnLoop(5000),
  nodeArp: finds(3, PI.mac, () => nodeArp(PI.ip)),
});
report('Warm `arp()` on the wire', {
  ours: wire.ours,
  beside: {
    'our system calls alone': wire.onLoop,
    'bare loop': wire.bare,
    'one arping process': whole.arping,
    'node-arp': wire.nodeArp,
  },
  ratio: wire.ours / wire.onLoop,
  target: ['2', wire.ours <= 2 * wire.onLoop],
  goal: ['3 times the bare loop', wire.ours <= 3 * wire.bare],
});

function fromProc(ip) {
  const row = readFileSync('/proc/net/arp', 'latin1')
    .split('\n')
    .find((line) => line.startsWith(`${ip} `));
  return row?.split(/\s+/)[3] ?? null;
}
const passive = (ip, mac) => finds(10_000, mac, () => getMacAddress({ ip, networkRequest: false }));
const fill = (action) => {
  const rows = Array.from(
    { length: 10_000 },
    (_, at) => `neigh ${action} 10.76.${at >> 8}.${at & 255} lladdr 02:00:00:00:00:01 dev eth0`,
  );
  sh('ip -batch -', `${rows.join('\n')}\n`);
};
sh(`ip neigh replace ${PI.ip} lladdr ${PI.mac} dev eth0 nud permanent`);
const table = await race(9, {
  hit: passive(PI.ip, PI.mac),
  miss: passive('192.168.1.99', null),
  proc: finds(2000, PI.mac, () => fromProc(PI.ip)),
  lookup: finds(3, PI.mac, () => arpLookup.toMAC(PI.ip)),
  bare: () => bareNetlink(10_000),
  async large() {
    fill('add');
    const ms = await passive(PI.ip, PI.mac)();
    fill('del');
    return ms;
  },
});
sh(`ip neigh del ${PI.ip} dev eth0`);
report('Warm passive lookup', {
  ours: table.hit,
  beside: { '`/proc/net/arp`': table.proc, 'arp-lookup': table.lookup, 'bare netlink': table.bare },
  ratio: table.hit / table.proc,
  target: ['under 1', table.hit < table.proc],
  goal: ['twice bare netlink', table.hit <= 2 * table.bare],
});
for (const [work, ours] of [
  ['The same, a miss', table.miss],
  ['The same, among 10,000 entries', table.large],
]) {
  report(work, {
    ours,
    beside: { 'a hit': table.hit },
    ratio: ours / table.hit,
    target: ['1.5', ours <= 1.5 * table.hit],
  });
}
