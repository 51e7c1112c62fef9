import Database from 'libsql';
import { ERSATZ, PI, scratch, timeProcess } from './measure.mjs';

/** 10,000 devices, each of which has had 100 addresses in turn, for 20 hours each. They start at 10.0.1.1. */
export function largeInventory() {
  const path = `${scratch}/large.db`;
  timeProcess([...ERSATZ, 'devices', '--inventory', path, 'label', PI.mac, 'Pi']);
  const database = new Database(path);
  const startMs = Date.now() - 100 * 72e6;
  database.exec(`BEGIN; DELETE FROM devices;
    INSERT INTO networks VALUES (1, '10.0.0.0/18', 'eth1', ${startMs}, ${Date.now()});
    CREATE TEMP TABLE n AS WITH RECURSIVE c(i) AS (SELECT 0 UNION ALL SELECT i + 1 FROM c WHERE i < 999999) SELECT i FROM c;
    INSERT INTO devices SELECT i, 1, printf('b8:27:eb:01:%02x:%02x', i / 256, i % 256), 'present', NULL, ${startMs}, ${Date.now()}
      FROM n WHERE i < 10000;
    INSERT INTO names SELECT id, 0, 'host-' || id || '.lan', 'dns' FROM devices;
    INSERT INTO addresses SELECT i % 10000, printf('10.0.%d.%d', slot / 256, slot % 256), time, time + 71e6, iif(i < 990000, time + 71e6, NULL)
      FROM (SELECT i, 257 + (i + i / 10000) % 10000 AS slot, ${startMs} + i / 10000 * 72e6 AS time FROM n);
    COMMIT; PRAGMA wal_checkpoint(TRUNCATE)`);
  database.close();
  return { path, startMs };
}
