import assert from 'node:assert/strict';
import { nameHosts } from '../test/lab/named-hosts.mjs';
import { asProcess, ERSATZ, PI, race, report, sh } from './measure.mjs';

const NAMES = ['garage-pi.local', 'FRONTDESK', 'Living Room TV', 'gateway.lan'];
const holds =
  (...texts) =>
  (output) => {
    for (const text of texts) assert.ok(output.includes(text), `${text} is missing from:\n${output}`);
  };

const stop = await nameHosts();
try {
  const all = await race(3, {
    ours: asProcess([...ERSATZ, 'devices', '--json'], holds(...NAMES)),
    nmap: asProcess(['nmap', '-sn', '192.168.1.0/24'], holds(PI.ip, 'gateway.lan')),
  });
  report('`devices` of a /24, with a name from each of four daemons', {
    ours: all.ours,
    beside: { '`nmap -sn`, which asks only DNS': all.nmap },
    ratio: all.ours / all.nmap,
    target: ['3 s', all.ours <= 3000],
  });
} finally {
  await stop();
}

sh(`ip neigh replace ${PI.ip} lladdr ${PI.mac} dev eth0 nud stale`);
const one = await race(15, {
  find: asProcess([...ERSATZ, 'find', PI.mac], holds(PI.ip)),
  arp: asProcess([...ERSATZ, 'arp', PI.ip], holds(PI.mac)),
});
report('`find MAC` of a device that has not moved, whole process', {
  ours: one.find,
  beside: { '`ersatz arp IP`': one.arp },
  ratio: one.find / one.arp,
  target: ['1.5', one.find <= 1.5 * one.arp],
});
