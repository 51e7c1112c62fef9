import { checkChoice } from '../support/checks.js';
import { allFailed, choose } from '../support/choose.js';
import { ErsatzError, hasCode } from '../support/errors.js';
import { OS_FAMILY } from '../system/os.js';
import type { NetworkInterface } from '../system/types.js';
import type { BackendOptions } from './backend.js';
import type { Link } from './link.js';

/** The ways of opening a link. */
export type BackendName = 'packet-socket' | 'libpcap' | 'cap';

const ALL = [
  { name: 'packet-socket', load: () => import('./packet-socket/index.js') },
  { name: 'libpcap', load: () => import('./libpcap/index.js') },
  { name: 'cap', load: () => import('./cap.js') },
] as const;
const HERE = ALL.filter(({ name }) => OS_FAMILY === 'linux' || name !== 'packet-socket');

/** In order of preference. */
export const BACKENDS = HERE.map(({ name }) => name);

export const checkBackend = (name: unknown): BackendName => checkChoice('The back end', name, BACKENDS);

export interface OpenOptions extends Partial<BackendOptions> {
  backend?: BackendName;
  /** Tagged frames have to get through, both ways. */
  vlans?: boolean;
}

/** Opens the named back end, or else the first one that this machine has. */
export async function openInterface(iface: NetworkInterface, options: OpenOptions): Promise<Link> {
  if (!iface.ethernet) throw new ErsatzError('UNSUPPORTED', `Interface ${iface.name} does not carry Ethernet frames`);
  if (options.vlans && OS_FAMILY === 'windows') (await import('./libpcap/windows.js')).assertCarriesTags();
  const { promiscuous = false, allMulticast = false, keepAlive = true, ownEchoes, backend } = options;
  const wanted = backend ? HERE.filter(({ name }) => name === checkBackend(backend)) : HERE;
  const settings = { promiscuous, allMulticast, keepAlive, ownEchoes };
  return choose(wanted, async ({ load }) => (await load()).open(iface, settings), {
    // Privilege and the link's state are the same for every back end.
    passOver: (error) => !backend && hasCode(error, 'UNAVAILABLE'),
    otherwise: (failures) => allFailed('UNAVAILABLE', 'No capture back end is available', failures),
  });
}
