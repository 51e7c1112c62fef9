import { onAbort } from '../../support/abort.js';
import { namesInHosts } from '../../system/hostnames.js';
import type { ScanHost } from './options.js';

const CONCURRENT_QUERIES = 32;
const QUERY_TIMEOUT_MS = 1000;

/**
 * Adds each host's name before passing it on. It uses the hosts file and reverse DNS directly: the
 * system's resolver can be neither timed out nor cancelled, and ties up Node's thread pool.
 */
export function nameHosts(signal: AbortSignal, emit: (host: ScanHost) => void) {
  const { Resolver } = process.getBuiltinModule('node:dns').promises;
  const resolver = new Resolver({ timeout: QUERY_TIMEOUT_MS, tries: 1 });
  const lanes: Promise<void>[] = Array(CONCURRENT_QUERIES).fill(Promise.resolve());
  const hostsFile = namesInHosts();
  let added = 0;
  onAbort(signal, () => resolver.cancel());
  return {
    add(host: ScanHost): void {
      const lane = added++ % CONCURRENT_QUERIES;
      lanes[lane] = Promise.resolve(lanes[lane]).then(async () => {
        const listed = (await hostsFile).get(host.ip);
        const [hostname = null] = listed || signal.aborted ? [listed] : await resolver.reverse(host.ip).catch(() => []);
        emit({ ...host, hostname });
      });
    },
    finish: () => Promise.all(lanes),
  };
}
