import { expect, test } from 'vitest';
import { recordScan } from '../../../src/tools/devices/record.js';
import { newInventory, openStore } from '../inventory/scratch.js';

test.each([
  [0, true],
  [5, false],
])('a scan of a link without IPv4, with %i frames dropped, is a baseline: %s', (dropped, baseline) => {
  const store = openStore(newInventory());
  const link = { interface: 'eth0', subnet: 'fe80::/64', gateway: null };
  const sweeps = [{ method: 'wire', ranges: [], ownAddresses: [], dropped }];
  const rows = [{ mac: '02:00:00:00:00:01', interface: 'eth0', addresses: ['fe80::1'], lastSeen: new Date().toJSON() }];
  recordScan(store.database, () => ({}), { rows, sweeps, unconfirmed: new Set(), hadTargets: false }, link);
  expect(store.database.value('SELECT baseline IS NOT NULL FROM networks WHERE id = 1')).toBe(Number(baseline));
});
