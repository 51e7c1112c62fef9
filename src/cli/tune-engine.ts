/** Node 26's. V8 complains on stderr of a flag that it no longer has. */
const LATEST_KNOWN_V8 = 14;

const FLAGS = [
  // A larger young generation costs more in page faults than it saves in collections.
  '--semi-space-growth-factor=1',
  // A small one is collected before other threads have woken to help.
  '--no-parallel-scavenge',
  // Inlining compiles each small function again in every caller, so that all of them are ready later.
  '--no-turbo-inlining',
];

/** For an unpaced run, which ends before V8's usual choices pay. The library leaves its host's engine as it is. */
export function tuneForBurst(): void {
  const { bun, deno, v8 } = process.versions;
  if (bun || deno || Number.parseInt(v8, 10) > LATEST_KNOWN_V8) return;
  process.getBuiltinModule('node:v8').setFlagsFromString(FLAGS.join(' '));
}
