import type { Cancel } from '../support/clock.js';
import { bind, ifExported, koffi, thisProcess } from './koffi.js';
import { inWorker } from './worker.js';

const hook = (verb: string) =>
  bind<[unknown, bigint, bigint]>(thisProcess, `int napi_${verb}_env_cleanup_hook(void *, void *, void *)`);
const addHook = hook('add');
const removeHook = hook('remove');

/**
 * Has Node call the C function `release` with `resource` when this worker ends, after its background calls
 * have returned. A worker that is terminated runs no more JavaScript, not even for `exit`. The main thread
 * leaves its resources to the OS.
 */
export function releaseWithWorker(release: bigint, resource: bigint): Cancel {
  if (!inWorker()) return () => {};
  ifExported(addHook)?.(koffi().node.env, release, resource);
  return () => void ifExported(removeHook)?.(koffi().node.env, release, resource);
}
