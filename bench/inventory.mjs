import assert from 'node:assert/strict';
import { largeInventory } from './large-inventory.mjs';
import { asProcess, ERSATZ, race, report } from './measure.mjs';

const { path, startMs } = largeInventory();
const devices = [...ERSATZ, 'devices', '--inventory', path];

const lines = (count) => (output) => assert.equal(output.split('\n').length - 1, count);
const at = new Date(startMs + 36e6).toISOString();
const { list, one, all } = await race(5, {
  list: asProcess([...devices, '-N'], lines(10_001)),
  one: asProcess([...devices, 'history', '10.0.1.1'], lines(101)),
  all: asProcess([...devices, 'history', '--at', at], lines(1001)),
});
report('`devices -N` of 10,000 devices with a million history rows', { ours: list, target: ['1 s', list < 1000] });
report('`devices history IP` among them', {
  ours: one,
  beside: { '`--at` the oldest day, for every address': all },
  target: ['1 s each', Math.max(one, all) < 1000],
});
