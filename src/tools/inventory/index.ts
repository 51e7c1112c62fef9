export { forgetDevice, labelDevice } from './edit.js';
export { deviceHistory } from './history.js';
export type { StoredDevice } from './load.js';
export { type Place, placeOf } from './place.js';
export { checkKeepDays } from './prune.js';
export type { Changes, DeviceSighting, StoredEvent } from './record.js';
export { Store, storedDevices } from './store.js';
