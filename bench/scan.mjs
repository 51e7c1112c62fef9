import assert from 'node:assert/strict';
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import {
  addBigSubnet,
  addressesIn,
  asProcess,
  ERSATZ,
  median,
  race,
  removeBigSubnet,
  report,
  timeProcess,
} from './measure.mjs';

const PROMPT = ['192.168.1.20', '192.168.1.254', '192.168.1.30'];
const SLOW = [
  { ip: '192.168.1.252', mac: '02:00:00:00:00:71', ignoreFirst: 2 },
  { ip: '192.168.1.253', mac: '02:00:00:00:00:70', delayMs: 700 },
];
const findsPrompt = (pattern) => (output) =>
  assert.deepEqual(
    addressesIn(output, pattern).filter((ip) => PROMPT.includes(ip)),
    PROMPT,
  );
const firstHostMs = [];

/** The slow hosts start anew for each run, since one of them counts the requests that it ignores. */
const withSlowHosts = (measure) => async () => {
  const peer = spawn('ip', ['netns', 'exec', 'spare', process.execPath, 'test/lab/peer.mjs', JSON.stringify(SLOW)]);
  await once(peer.stdout, 'data');
  try {
    return await measure();
  } finally {
    peer.kill();
    await once(peer, 'close');
  }
};

async function defaultScan() {
  const startMs = performance.now();
  const child = spawn(ERSATZ[0], [ERSATZ[1], 'scan']);
  let output = '';
  child.stdout.once('data', () => firstHostMs.push(performance.now() - startMs)).on('data', (text) => (output += text));
  await once(child, 'close');
  assert.deepEqual(addressesIn(output), [...PROMPT, ...SLOW.map(({ ip }) => ip)].sort());
  return performance.now() - startMs;
}

const small = await race(5, {
  ours: withSlowHosts(defaultScan),
  scan: withSlowHosts(asProcess(['arp-scan', '-l'], findsPrompt())),
});
const nmap = timeProcess(['nmap', '-sn', '-n', '192.168.1.0/24']);
findsPrompt(/(?<=report for )\S+/g)(nmap.stdout);
report('Default scan of a /24, slow hosts found', {
  ours: small.ours,
  beside: { '`arp-scan -l`': small.scan, '`nmap -sn -n`': nmap.ms },
  ratio: small.ours / small.scan,
  target: ['0.75', small.ours <= 0.75 * small.scan],
});
report('The same, until the first host shows', {
  ours: median(firstHostMs),
  goal: ['100 ms', median(firstHostMs) <= 100],
});

addBigSubnet();
const findsAll = (output) => assert.equal(addressesIn(output).length, 16_385);
const large = await race(9, {
  ours: asProcess([...ERSATZ, ...'scan --rate 0 --retries 0 -W 100ms -q 10.77.0.0/16'.split(' ')], findsAll),
  scan: asProcess('arp-scan -I eth1 -q -x -i 1u -r 1 -t 100 10.77.0.0/16'.split(' '), findsAll),
});
removeBigSubnet();
report('Unpaced scan of a /16, all 16,385 found', {
  ours: large.ours,
  beside: { '`arp-scan -q -x -i 1u -r 1 -t 100`': large.scan },
  ratio: large.ours / large.scan,
  target: ['1.15', large.ours <= 1.15 * large.scan],
  goal: ['0.7', large.ours <= 0.7 * large.scan],
});
