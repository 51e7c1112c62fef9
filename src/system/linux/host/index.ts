import { ErsatzError } from '../../../support/errors.js';
import type { HostSystem } from '../../host/types.js';

const missing = (): Promise<never> => Promise.reject(new ErsatzError('UNSUPPORTED', 'Not available on this OS'));

export const linuxHost: HostSystem = {
  settings: missing,
  adapters: missing,
  sockets: missing,
  protocolCounters: missing,
  interfaceCounters: missing,
  plan: missing,
};
