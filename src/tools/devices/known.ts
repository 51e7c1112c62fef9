import { hasCode } from '../../support/errors.js';
import type { StoredDevice } from '../inventory/index.js';
import type { FindOptions } from './options.js';

/** Says why a call goes on without its inventory. A caller with no `onWarning` must learn of that too. */
export function warnOfInventory({ onWarning }: FindOptions, error: { message: string; hint: string | null }): void {
  const message = `${error.message}. ${error.hint}`;
  if (onWarning) onWarning({ type: 'inventory', message });
  else process.emitWarning(message, 'ErsatzWarning');
}

/** What the inventory has of every device, or of one, on any network. `find` can do without it. */
export async function knownDevices(options: FindOptions, mac: string | null): Promise<StoredDevice[]> {
  if (options.inventory === undefined) return [];
  try {
    return (await import('../inventory/index.js')).storedDevices(options.inventory, mac);
  } catch (error) {
    if (!hasCode(error, 'UNAVAILABLE', 'SYSTEM_ERROR')) throw error;
    warnOfInventory(options, error);
    return [];
  }
}
