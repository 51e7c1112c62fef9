import { checkChoice } from '../support/checks.js';
import { allFailed, ErsatzError, type Failure, hasCode } from '../support/errors.js';
import { OS_FAMILY } from '../system/platform.js';
import type { NetworkInterface } from '../system/types.js';
import type { Backend } from './backend.js';
import type { Link, LinkOptions } from './link.js';

export type BackendName = 'packet-socket' | 'libpcap' | 'cap';

const LOADERS: Record<BackendName, () => Promise<Backend>> = {
  'packet-socket': async () => (await import('./packet-socket/index.js')).packetSocket,
  libpcap: async () => (await import('./libpcap/index.js')).libpcap,
  cap: async () => (await import('./cap.js')).cap,
};

/** In order of preference. */
export const BACKENDS: readonly BackendName[] =
  OS_FAMILY === 'linux' ? ['packet-socket', 'libpcap', 'cap'] : ['libpcap', 'cap'];

export const checkBackend = (name: unknown): BackendName => checkChoice('The back end', name, BACKENDS);

/** Opens the named back end, or else the first one that this machine has. */
export async function openInterface(
  iface: NetworkInterface,
  options: LinkOptions & { backend?: BackendName },
): Promise<Link> {
  if (!iface.ethernet) throw new ErsatzError('UNSUPPORTED', `Interface ${iface.name} does not carry Ethernet frames`);
  const { promiscuous = false, keepAlive = true, backend } = options;
  const failures: Failure[] = [];
  for (const name of backend ? [checkBackend(backend)] : BACKENDS) {
    try {
      return await (await LOADERS[name]()).open(iface, { promiscuous, keepAlive });
    } catch (error) {
      // Privilege and the link's state are the same for every back end.
      if (backend || !hasCode(error, 'UNAVAILABLE')) throw error;
      failures.push({ name, error });
    }
  }
  throw allFailed('UNAVAILABLE', 'No capture back end is available', failures);
}
