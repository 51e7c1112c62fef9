import type { CallOptions } from '../../support/call.js';

/** The options of the functions that work on an inventory alone, and send nothing. */
export interface InventoryOptions extends CallOptions {
  /** The path of its SQLite file. */
  inventory: string;
  /** Told of what may not be as it was meant, such as a label for an unknown MAC. */
  onWarning?: (warning: { message: string }) => void;
}

/** The options of `deviceHistory`. */
export interface HistoryOptions extends InventoryOptions {
  /** Only the addresses that were held then: a Date, ISO 8601, or words such as `yesterday 14:30` or `3d`. */
  at?: Date | string;
  /** Only the events since then, and the addresses that were taken or given up. Written as `at` is. */
  since?: Date | string;
  /** How many of the latest entries to give. By default 1,000. */
  count?: number;
  /** Told when there are more. */
  onWarning?: (warning: { message: string }) => void;
}

/** A period in which a device held an address, or an event that a monitor reported. */
export interface HistoryEntry {
  type: 'address' | 'joined' | 'left' | 'returned' | 'moved' | 'conflict';
  /** Of the event, or of the first answer at the address. Null if it was imported without one. */
  time: string | null;
  /** The last answer at the address. */
  lastSeen: string | null;
  /** When it was found to have the address no longer. Null while it has not been. */
  ended: string | null;
  ip: string | null;
  mac: string;
  /** As they are now. */
  name: string | null;
  label: string | null;
  /** The subnet. Null for a device that was imported, and has not been seen since. */
  network: string | null;
}

/** The options of `importDevices`. */
export interface ImportOptions extends InventoryOptions {
  /** Replace the labels that are already set. */
  force?: boolean;
  /** Days of history to keep from now on. At first 90. */
  keepDays?: number;
  /** Of a file that is neither Unicode nor Windows-1252, such as `windows-1251`, `shift_jis` or `cp850`. */
  encoding?: string;
  /** Told of rows and columns that are left out, labels that are kept, and entries that are too old to last. */
  onWarning?: (warning: { message: string }) => void;
}

/** What `importDevices` took from a file. */
export interface ImportResult {
  devices: number;
  /** Those that were set. */
  labels: number;
  addresses: number;
  names: number;
  /** The titles of the columns that gave each field, such as `{ mac: ['Physical address'] }`. Empty without titles. */
  columns: Record<string, string[]>;
}
