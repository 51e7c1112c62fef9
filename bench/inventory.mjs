import assert from 'node:assert/strict';
import Database from 'libsql';
import { asProcess, ERSATZ, PI, race, report, scratch, timeProcess } from './measure.mjs';

const devices = [...ERSATZ, 'devices', '--inventory', `${scratch}/large.db`];
timeProcess([...devices, 'label', PI.mac, 'Pi']);
// 10,000 devices, each of which has had 100 addresses in turn, for 20 hours each.
const database = new Database(devices.at(-1));
const startMs = Date.now() - 100 * 72e6;
database.exec(`BEGIN; DELETE FROM devices;
  INSERT INTO networks VALUES (1, '10.0.0.0/16', 'eth0', ${startMs}, ${Date.now()});
  CREATE TEMP TABLE n AS WITH RECURSIVE c(i) AS (SELECT 0 UNION ALL SELECT i + 1 FROM c WHERE i < 999999) SELECT i FROM c;
  INSERT INTO devices SELECT i, 1, printf('b8:27:eb:01:%02x:%02x', i / 256, i % 256), 'present', NULL, ${startMs}, ${Date.now()}
    FROM n WHERE i < 10000;
  INSERT INTO names SELECT id, 0, 'host-' || id || '.lan', 'dns' FROM devices;
  INSERT INTO addresses SELECT i % 10000, printf('10.0.%d.%d', slot / 256, slot % 256), time, time + 71e6, iif(i < 990000, time + 71e6, NULL)
    FROM (SELECT i, (i + i / 10000) % 10000 AS slot, ${startMs} + i / 10000 * 72e6 AS time FROM n);
  COMMIT; PRAGMA wal_checkpoint(TRUNCATE)`);
database.close();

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
