import type { Link } from '../capture/link.js';
import type { BackendName } from '../capture/open.js';
import type { FixedHost } from '../system/fixed.js';

/** What holds for every call of a client. */
export interface ClientOptions {
  /** False forbids all traffic, DNS included, whatever a call asks for. So does ERSATZ_NO_NETWORK=1. */
  networkRequest?: boolean;
  /** Use this capture back end, and no fallback that does without frames. */
  backend?: BackendName;
  /** Wraps every link that the client opens, to record it or to add faults. It too rules out the fallbacks. */
  wrapLink?: (link: Link, interfaceName: string) => Link;
  /** Replaces the machine's network with one link of your own, such as the replay of a capture. */
  network?: FixedHost & { openLink(): Link | Promise<Link> };
  /** The path of a list of manufacturers that is newer than the bundled one. */
  vendorsFile?: string;
  /** Told of names in that file whose code page had to be assumed. By default it is a process warning. */
  onWarning?: (warning: { message: string }) => void;
}
