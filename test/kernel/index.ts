// Helpers for tests that run under Debian's kernel. Each file boots a guest of its own; machine.ts lists its NICs,
// and build-image.sh its programs. Scripts are bash, run as root, and stop at the first command that fails.
import { setTimeout as sleep } from 'node:timers/promises';
import { afterAll, beforeAll, beforeEach, onTestFinished } from 'vitest';
import { bootMachine } from './machine.js';

export { NICS } from './machine.js';

/** Put before a command to run it with no privilege. */
export const NOBODY = 'setpriv --reuid=65534 --regid=65534 --clear-groups';

let machine = null;
let transcript = [];

const describeJob = ({ script, output, code }) =>
  `$ ${script.trim()}\n${output.stdout}${output.stderr}${code === 0 ? '' : `[exit ${code ?? 'pending'}]\n`}`;

/** Call at the top of a file. Its tests share the guest, and one that fails prints all that it ran there. */
export function useGuest(setUp = '') {
  beforeAll(async () => {
    machine = await bootMachine();
    await sh(setUp);
  });
  beforeEach(({ onTestFailed }) => {
    transcript = [];
    onTestFailed(() => console.error(transcript.map(describeJob).join('')));
  });
  afterAll(() => machine?.stop());
}

const jsonLines = (text) =>
  text
    .split('\n')
    .filter(Boolean)
    .map((line) => JSON.parse(line));

function launch(script) {
  const { output, exited, kill } = machine.start(script);
  const job = { script, output, code: null };
  transcript.push(job);
  const finished = exited.then((code) => {
    job.code = code;
    return { code, ...output };
  });
  return { output, finished, kill };
}

/** Runs a script and returns its output; a failure throws. A daemon that it leaves must redirect its own output. */
export async function sh(script) {
  const { output, finished } = launch(script);
  const { code } = await finished;
  if (code !== 0) throw new Error(describeJob({ script, output, code }));
  return output.stdout;
}

/** Runs `script` now and `undo` when the test ends. */
export function change(script, undo) {
  onTestFinished(async () => void (await sh(undo)));
  return sh(script);
}

/** Starts a script that is killed when the test ends. `finished` gives its exit code and output. */
export function start(script) {
  const { output, finished, kill } = launch(script);
  onTestFinished(async () => {
    kill('SIGKILL');
    await finished;
  });
  return {
    output,
    finished,
    /** Waits until either stream matches. */
    printed: (pattern) => waitFor(() => pattern.test(output.stdout + output.stderr)),
    interrupt() {
      kill('SIGINT');
      return this.finished;
    },
  };
}

export const run = (script) => start(script).finished;

/** Starts the built command with `--json`. Its result also has `json`, the objects that it printed. */
export function startErsatz(args, prefix = '') {
  const job = start(`${prefix} ersatz ${args} --json`);
  return { ...job, finished: job.finished.then((result) => ({ ...result, json: jsonLines(result.stdout) })) };
}

export const ersatz = (args, prefix = '') => startErsatz(args, prefix).finished;

/** Waits until a function returns true, or a script succeeds. */
export async function waitFor(condition, timeoutMs = 60_000) {
  if (typeof condition === 'string') {
    await sh(`until { ${condition}\n}; do ((SECONDS < ${timeoutMs / 1000})); sleep 0.2; done`);
    return;
  }
  for (const endMs = performance.now() + timeoutMs; !(await condition()); await sleep(20)) {
    if (performance.now() > endMs) throw new Error(`Still false after ${timeoutMs} ms: ${condition}`);
  }
}
