import type { CallOptions } from '../../support/call.js';

/** The options of the functions that work on an inventory alone, and send nothing. */
export interface InventoryOptions extends CallOptions {
  /** The path of its SQLite file. */
  inventory: string;
}
