import { existsSync, mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { onTestFinished } from 'vitest';
import { devices } from '../../../src/index.js';
import { loadDevices, openToWrite, prune, record } from '../../../src/tools/inventory/index.js';
import { write } from '../../../src/tools/inventory/write-log.js';
import { collect } from '../../collect.js';

export const fixture = (name) => fileURLToPath(new URL(`fixtures/${name}`, import.meta.url));

/** The path of an inventory that does not exist yet, alone in its folder. In memory, no test waits for fsync. */
export function newInventory() {
  const folder = mkdtempSync(join(existsSync('/dev/shm') ? '/dev/shm' : tmpdir(), 'ersatz-test-'));
  onTestFinished(() => rmSync(folder, { recursive: true, force: true }));
  return join(folder, 'a b#%20.db');
}

export const stored = (inventory) => collect(devices(undefined, { inventory, networkRequest: false }));

/** Keeps an inventory open to the end of the test, as another program might. Each call is one write. */
export function openStore(inventory = newInventory()) {
  const database = openToWrite(inventory);
  onTestFinished(() => database.close());
  return {
    database,
    record: (...args) => write(database, () => record(database, ...args)),
    prune: (...args) => write(database, () => prune(database, ...args)),
    devices: (id) => loadDevices(database, 'network = :id', { id }),
  };
}
