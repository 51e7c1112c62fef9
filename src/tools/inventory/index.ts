export { forgetDevice, labelDevice } from './edit.js';
export type { Snapshot, SyncReply, Write } from './follower.js';
export { deviceHistory } from './history.js';
export { type Fingerprint, identify, type KnownNetwork, NO_IPV4, outgrowsBaseline } from './identity.js';
export type { StoredDevice } from './load.js';
export { checkKeepDays } from './prune.js';
export type { DeviceSighting, Observations, StoredEvent } from './record.js';
export { Store, storedDevices } from './store.js';
export { type AsyncFollower, followInventory } from './thread.js';
