import type { Backend } from '../backend.js';
export const libpcap = {} as Backend;
