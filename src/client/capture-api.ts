import type { Core } from './core.js';

/** The client's functions for capture files and passive learning. */
export type CaptureApi = Record<never, never>;

export const captureApi = (_core: Core): CaptureApi => ({});
