import assert from 'node:assert/strict';
import { ERSATZ, race, report, sh, timeProcess } from './measure.mjs';

const SERVER = '10.99.7.2';
// With -n, so that no peer waits for names. ersatz looks them up.
const PEERS = {
  traceroute: ['traceroute', '-n'],
  '`mtr --report`': ['mtr', '-n', '--report'],
  tracepath: ['tracepath', '-n'],
};

/** The peers run once each, since some take over a minute. Only ersatz's answer is checked. */
async function compare(work, limitMs, exitCode, expected) {
  const ours = () => {
    const { ms, stdout } = timeProcess([...ERSATZ, 'trace', '--json', SERVER], exitCode);
    const { mtu, findings } = JSON.parse(stdout.trimEnd().split('\n').at(-1));
    assert.deepEqual({ mtu, kinds: findings.map(({ kind }) => kind) }, expected);
    return ms;
  };
  const times = await race(5, { ours });
  const beside = Object.entries(PEERS).map(([name, command]) => [name, timeProcess([...command, SERVER]).ms]);
  report(work, {
    ours: times.ours,
    beside: Object.fromEntries(beside),
    target: [`${limitMs / 1000} s`, times.ours <= limitMs],
  });
}

sh('test/lab/long-path.sh');
await compare('Trace six healthy hops, with their MTU', 500, 0, { mtu: 1500, kinds: [] });

sh(`ip netns exec server nft add rule inet faults input ip daddr ${SERVER} drop`);
await compare('Trace to a silent target', 4000, 1, { mtu: null, kinds: ['silent'] });

sh(`ip netns exec server nft flush chain inet faults input
    ip -n core link set dev border mtu 1400; ip -n border link set dev core mtu 1400
    ip netns exec core nft add rule inet faults output icmp type destination-unreachable drop`);
await compare('Trace through an MTU black hole', 5000, 0, { mtu: 1400, kinds: ['mtu-black-hole'] });
