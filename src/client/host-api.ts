import type { Core } from './core.js';

/** The client's functions for the host's own configuration and sockets. */
export type HostApi = Record<never, never>;

export const hostApi = (_core: Core): HostApi => ({});
