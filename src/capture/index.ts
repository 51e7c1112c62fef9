export type { Link, LinkOptions, Receiver } from './link.js';
export type { BackendName } from './open.js';
export { openLink } from './open-link.js';
