import assert from 'node:assert/strict';
import { asProcess, ERSATZ, race, report, sh } from './measure.mjs';

async function timeListing(thousands) {
  const inCrowd = ['ip', 'netns', 'exec', 'crowd'];
  const listsAll = (output) => assert.equal(output.split('\n').length - 1, thousands * 1000);
  sh(
    `ip netns add crowd; ip -n crowd link set lo up; (${inCrowd.join(' ')} python3 test/lab/crowd.py ${thousands} &) | cat`,
  );
  try {
    return await race(5, {
      ours: asProcess([...inCrowd, ...ERSATZ, 'netstat', '--json'], listsAll),
      ss: asProcess([...inCrowd, 'ss', '-Htuanp'], listsAll),
    });
  } finally {
    sh('kill $(ip netns pids crowd); ip netns delete crowd');
  }
}

const [few, many] = [await timeListing(10), await timeListing(50)];
const ratio = many.ours / few.ours;
report('`netstat` of 50,000 sockets, with owners', {
  ours: many.ours,
  beside: { '10,000': few.ours, '`ss -tuanp`': many.ss },
  ratio,
  target: ['5', ratio <= 5],
});
