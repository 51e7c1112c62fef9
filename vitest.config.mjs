import { spawnSync } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import { defineConfig } from 'vitest/config';
import { BaseSequencer, ForksPoolWorker } from 'vitest/node';

const script = (name) => fileURLToPath(new URL(`test/lab/${name}`, import.meta.url));

/** A pool whose workers each start inside a new lab, so that no way of running vitest reaches a real network. */
function labPool(flag = '') {
  class LabWorker extends ForksPoolWorker {
    name = `lab${flag}`;

    start() {
      const node = process.execPath;
      this.env = { ...this.env, ERSATZ_LAB_NODE: node, ERSATZ_LAB_FLAG: flag };
      // The base class forks at once, with process.execPath, and has no option for another program.
      process.execPath = script('node-in-lab.sh');
      const started = super.start();
      process.execPath = node;
      return started;
    }

    stop() {
      // `unshare` ignores SIGTERM while it waits; killing it ends everything in the lab.
      this._fork?.kill('SIGKILL');
      return super.stop();
    }
  }
  return { name: `lab${flag}`, createPoolWorker: (options) => new LabWorker(options) };
}

/** Unit tests never wait, so they go last, where they fill the cores that the other tiers' last files leave idle. */
class UnitLast extends BaseSequencer {
  async sort(files) {
    const isUnit = ({ project }) => project.name === 'unit';
    return (await super.sort(files)).sort((a, b) => isUnit(a) - isUnit(b));
  }
}

const linux = process.platform === 'linux';
const hasNamespaces = linux && spawnSync('bash', [script('lab.sh'), '--empty', 'true']).status === 0;
const tier = (name, suffix, test) => ({
  test: { name, include: [`test/**/*.${suffix}.test.ts`], testTimeout: 30_000, hookTimeout: 120_000, ...test },
});

/** The lab tests of plain `npm test`. Any other lab test is in the `long` tier, so the plain run stays short. */
const EVERY_COMMAND = ['test/cli/commands/*.lab.test.ts', 'test/cli/main.lab.test.ts', 'test/contract.lab.test.ts'];

// It is slow, so it exists only for a run that names it.
const kernelIsNamed = /--project[= ]kernel( |$)/.test(process.argv.join(' '));
const kernel = tier('kernel', 'kernel', {
  pool: labPool('--empty'),
  globalSetup: 'test/kernel/install.mjs',
  testTimeout: 120_000,
  hookTimeout: 240_000,
  // One guest at a time, after any other tier: a starved emulator misses deadlines.
  maxWorkers: 1,
  sequence: { groupOrder: 1 },
});

export default defineConfig({
  test: {
    // Most tests wait on the network or a timer, so four keep two cores busy.
    maxWorkers: 4,
    sequence: { sequencer: UnitLast },
    projects: [
      // Unit tests open no socket, so they also run where there are no namespaces.
      tier('unit', '', {
        include: ['test/**/*.test.ts'],
        exclude: ['**/*.{lab,passive,package,wine,kernel}.test.ts'],
        pool: hasNamespaces ? labPool('--empty') : 'forks',
        env: { ERSATZ_INVENTORY: 'none' },
        // Starting a worker takes longer than most of these files, so they share one.
        isolate: false,
        setupFiles: 'test/fresh-file.ts',
      }),
      // These only read the OS's tables, with network requests forbidden.
      tier('passive', 'passive', {
        pool: linux ? labPool() : 'forks',
        env: { ERSATZ_NO_NETWORK: '1', ERSATZ_INVENTORY: 'none' },
      }),
      tier('lab', 'lab', { pool: labPool(), include: EVERY_COMMAND }),
      tier('long', 'lab', { pool: labPool(), exclude: EVERY_COMMAND }),
      tier('package', 'package', { pool: labPool(), globalSetup: 'test/package/install.mjs', testTimeout: 90_000 }),
      tier('windows', 'wine', { pool: labPool(), globalSetup: 'test/wine/install.mjs', testTimeout: 90_000 }),
      ...(kernelIsNamed ? [kernel] : []),
    ],
  },
});
