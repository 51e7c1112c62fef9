export { devicesIn } from './captures.js';
export type { Device, NamedAddress } from './device.js';
export { devices } from './devices.js';
export { describeLink, type LinkDescription } from './link.js';
export type { DevicesCall, DevicesOptions, DevicesWarning, FindOptions } from './options.js';
export { prefixesIn } from './query.js';
export { storedRows } from './stored.js';
export { type Discover, survey } from './survey.js';
export { sweep } from './sweep.js';
