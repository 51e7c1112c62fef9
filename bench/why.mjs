import assert from 'node:assert/strict';
import { ERSATZ, PI, report, sh, timeProcess } from './measure.mjs';

/** The longest of these runs. Each is a target and the cause that it must get. */
function longestMs(...cases) {
  const times = cases.map(([target, cause]) => {
    const { ms, stdout } = timeProcess([...ERSATZ, 'why', '-q', ...(target ? [target] : [])], cause ? 1 : 0);
    assert.equal(stdout.trim(), cause ?? '');
    return ms;
  });
  return Math.max(...times);
}

const healthy = longestMs([PI.ip], ['pi.lab'], ['10.88.0.5'], ['fd00:88::5']);
report('`why` of a healthy target, the longest of four', { ours: healthy, target: ['2 s', healthy <= 2000] });

sh('ip -n far route del default');
const faulty = longestMs(
  ['192.168.1.99', 'absent'],
  ['192.168.1.30', 'ignores-ping'],
  ['10.88.0.5:80', 'path'],
  ['', 'name'],
);
sh('ip -n far route add default via 10.88.0.1');
report('`why` with a fault, the longest of four', { ours: faulty, target: ['8 s', faulty <= 8000] });
