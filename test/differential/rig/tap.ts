/**
 * How long after the end of a change a frame may still show the old state: the sender may have lost the processor
 * between looking and sending.
 */
export const SLACK_MS = 150;

/** Records, at the switch, what this machine sends: `{ timeMs, mac, kind, source, target }`, by the wall clock. */
export async function startTap(lab) {
  const tap = lab.start(['ip', 'netns', 'exec', 'switch', 'python3', 'test/differential/rig/tap.py', 'self']);
  if (!(await tap.until(() => tap.stderr.includes('ready')))) throw new Error(`No tap: ${tap.stderr}`);
  return {
    frames: tap.json,
    async stop() {
      tap.child.stdin.end();
      if ((await tap.finished).code !== 0) throw new Error(`The tap failed: ${tap.stderr}`);
      return tap.json();
    },
  };
}
