export { devicesIn } from './captures.js';
export type { Device } from './device.js';
export type { DevicesOptions, DevicesWarning, FindOptions } from './options.js';
export { devices } from './survey.js';
