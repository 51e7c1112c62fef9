import { invalid, quote } from '../../support/checks.js';
import type { Database } from './database.js';
import { writing } from './open.js';
import { IMPORTED } from './schema.js';
import { macMeant } from './subject.js';
import type { InventoryOptions } from './types.js';

const MAX_LABEL = 255;

/** The label to store, or null to remove it. */
function checkLabel(given: unknown): string | null {
  if (given === null) return null;
  if (typeof given === 'string' && [...given.trim()].length <= MAX_LABEL) return given.trim() || null;
  throw invalid(`A label is text of up to ${MAX_LABEL} characters, but got ${quote(given)}`);
}

/** The id of a MAC's device on the network where it was last seen. One that was never seen is added. */
export const deviceFor = (database: Database, mac: string): number =>
  database.value('SELECT id FROM devices WHERE mac = :mac ORDER BY last_seen DESC LIMIT 1', { mac }) ??
  Number(
    database.value(`INSERT INTO devices (network, mac, status) VALUES (${IMPORTED}, :mac, 'away') RETURNING id`, {
      mac,
    }),
  );

export function labelDevice(device: string, text: string | null, { inventory, onWarning }: InventoryOptions) {
  const [mac, label] = [macMeant(device, inventory), checkLabel(text)];
  const isKnown = writing(inventory, (database) => {
    const id = database.value('SELECT id FROM devices WHERE mac = :mac', { mac });
    if (label !== null) deviceFor(database, mac);
    const sql = label === null ? 'DELETE FROM labels WHERE mac = :mac' : 'REPLACE INTO labels VALUES (:mac, :label)';
    database.run(sql, { mac, label });
    return id !== undefined;
  });
  if (!isKnown && label !== null)
    onWarning?.({ message: `${mac} was not in the inventory. If it is mistyped, \`devices forget\` removes it.` });
  return { mac, label };
}

export function forgetDevice(device: string, { inventory }: InventoryOptions) {
  const mac = macMeant(device, inventory);
  return writing(inventory, (database) => {
    const counts = ['devices', 'labels'].map((table) => database.run(`DELETE FROM ${table} WHERE mac = :mac`, { mac }));
    return { mac, forgotten: counts.some((count) => count > 0) };
  });
}
