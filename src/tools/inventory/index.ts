export { forgetDevice, labelDevice } from './edit.js';
export { deviceHistory, type HistoryEntry, type HistoryOptions } from './history.js';
export type { ImportOptions } from './import.js';
export type { StoredDevice } from './load.js';
export type { InventoryOptions } from './options.js';
export { type Place, placeOf } from './place.js';
export { checkKeepDays } from './prune.js';
export type { Changes, DeviceSighting, StoredEvent } from './record.js';
export { Store, storedDevices } from './store.js';
