import { expect, onTestFinished, test } from 'vitest';
import { recordLook } from '../../../src/tools/devices/look.js';
import { Store } from '../../../src/tools/inventory/index.js';
import { newInventory } from '../inventory/scratch.js';

test.each([
  [0, true],
  [5, false],
])('a look at a link without IPv4, with %i frames dropped, is a baseline: %s', (dropped, baseline) => {
  const store = Store.open(newInventory());
  onTestFinished(() => store.close());
  const place = { interface: 'eth0', subnet: 'fe80::/64', gateway: null };
  const sweeps = [{ method: 'wire', ranges: [], ownAddresses: [], dropped }];
  recordLook(store, () => ({}), { rows: [], sweeps, unconfirmed: new Set(), hadTargets: false }, place);
  expect(store.load(store.recognize(place)).baseline).toBe(baseline);
});
