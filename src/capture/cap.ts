import type { Backend } from './backend.js';
export const cap = {} as Backend;
