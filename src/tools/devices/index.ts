export { devicesIn } from './captures.js';
export type { Device } from './device.js';
export { devices } from './devices.js';
export type { DevicesOptions, DevicesWarning, FindOptions } from './options.js';
