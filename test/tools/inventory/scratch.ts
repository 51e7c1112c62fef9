import { existsSync, mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { onTestFinished } from 'vitest';
import { devices } from '../../../src/index.js';
import { collect } from '../../collect.js';

export const fixture = (name) => fileURLToPath(new URL(`fixtures/${name}`, import.meta.url));

/** The path of an inventory that does not exist yet, alone in its folder. In memory, no test waits for fsync. */
export function newInventory() {
  const folder = mkdtempSync(join(existsSync('/dev/shm') ? '/dev/shm' : tmpdir(), 'ersatz-test-'));
  onTestFinished(() => rmSync(folder, { recursive: true, force: true }));
  return join(folder, 'a b#%20.db');
}

export const stored = (inventory) => collect(devices(undefined, { inventory, networkRequest: false }));
