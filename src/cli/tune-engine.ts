import { RUNTIME } from '../native/runtime.js';

/** Node 26's. V8 complains on stderr of a flag that it no longer has. */
const LATEST_KNOWN_V8 = 14;

/**
 * For an unpaced run, which is over before V8's investments pay: a young generation that grows into fresh pages, and
 * compiling each small function again inside its callers. Both flags steer heuristics alone. The library leaves
 * its host's engine as it is.
 */
export function tuneForBurst(): void {
  if (RUNTIME !== 'Node' || Number.parseInt(process.versions.v8, 10) > LATEST_KNOWN_V8) return;
  process.getBuiltinModule('node:v8').setFlagsFromString('--semi-space-growth-factor=1 --no-turbo-inlining');
}
