// A lab inside the test's own, so that concurrent tests each have a clean network and nothing to undo.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { CLI, ROOT, UNPRIVILEGED } from '../../lab/index.js';

const LIFETIME_SECONDS = 300;
const PATIENCE_MS = 20_000;
/** A version manager's shim slows every start of Python. */
const ENV = { ...process.env, PATH: `/usr/bin:${process.env.PATH}`, LC_ALL: 'C' };

/** Whether `condition` came true in time. */
export async function eventually(condition, timeoutMs = PATIENCE_MS) {
  for (const endMs = performance.now() + timeoutMs; !condition(); await sleep(20)) {
    if (performance.now() > endMs) return false;
  }
  return true;
}

function launch([command, ...args]) {
  const child = spawn(command, args, { cwd: ROOT, env: ENV, stdio: ['pipe', 'pipe', 'pipe', 'pipe'] });
  const parsed = [];
  let parsedTo = 0;
  const run = {
    child,
    stdout: '',
    stderr: '',
    pid: '',
    code: undefined,
    /** Standard output so far, one JSON object a line. */
    json() {
      for (const line of run.stdout.slice(parsedTo).split('\n').slice(0, -1)) {
        parsed.push(JSON.parse(line));
        parsedTo += line.length + 1;
      }
      return parsed;
    },
    finished: once(child, 'close').then(([code]) => Object.assign(run, { code })),
    /** Whether `condition` came true before the process ended, and in time. */
    async until(condition, timeoutMs = PATIENCE_MS) {
      await eventually(() => condition() || run.code !== undefined, timeoutMs);
      return Boolean(condition());
    },
  };
  ['stdout', 'stderr', 'pid'].forEach((name, at) => {
    child.stdio[at + 1].setEncoding('utf8').on('data', (text) => (run[name] += text));
  });
  child.stdin.on('error', () => {});
  return run;
}

function enter(keeperPid) {
  const nsenter = ['nsenter', `--target=${keeperPid}`, '--net', '--mount', '--uts', `--wd=${ROOT}`];
  const inside = [...nsenter, `--pid=/proc/${keeperPid}/ns/pid_for_children`];
  const lab = {
    /** nsenter passes on no signals, so a process says what its id is inside. */
    start: (command) => launch([...inside, 'sh', '-c', 'echo $$ >&3; exec "$@" 3>&-', '-', ...command]),
    run: (command) => lab.start(command).finished,

    /** Runs a script that may use helpers.sh, and returns its output; a failure throws. */
    async sh(script) {
      const { code, stdout, stderr } = await lab.run(['bash', '-ec', `. test/differential/rig/helpers.sh\n${script}`]);
      if (code !== 0) throw new Error(`${script}\nfailed: ${stderr}`);
      return stdout;
    },

    /** Ctrl-C. */
    async interrupt(run) {
      if (await run.until(() => run.pid)) await lab.run(['sh', '-c', `kill -INT ${run.pid}`]);
      return run.finished;
    },

    startErsatz: (args, { privileged = true } = {}) =>
      lab.start([...(privileged ? [] : UNPRIVILEGED), process.execPath, CLI, ...args.split(' ')]),
    ersatz: (args, options = {}) => lab.startErsatz(args, options).finished,
  };
  return lab;
}

/** Calls `use` with a new lab, which ends afterwards with every process in it. */
export async function withLab(use) {
  const keeper = launch(['bash', 'test/lab/lab.sh', 'bash', '-c', `echo ready; read -t ${LIFETIME_SECONDS}`]);
  try {
    if (!(await keeper.until(() => keeper.stdout, 60_000))) throw new Error(`No lab: ${keeper.stderr}`);
    return await use(enter(keeper.child.pid));
  } finally {
    keeper.child.kill('SIGKILL');
    await keeper.finished;
  }
}
