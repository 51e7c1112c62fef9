import { accessSync, constants } from 'node:fs';
import { describe, test, vi } from 'vitest';
import { play } from './rig/driver.js';
import { answers } from './scenarios/answers.js';
import { changes } from './scenarios/changes.js';
import { containers } from './scenarios/containers.js';
import { kernelState } from './scenarios/kernel-state.js';
import { vpns } from './scenarios/vpns.js';

function usable(file) {
  try {
    accessSync(file, constants.R_OK | constants.W_OK);
    return true;
  } catch {
    return false;
  }
}

// Scenarios wait a lot, but each has three labs, and more of them starve the other test files.
vi.setConfig({ maxConcurrency: 5 });

describe.concurrent('ersatz agrees with iputils', { timeout: 120_000 }, () => {
  for (const scenario of [...changes, ...answers, ...kernelState, ...containers, ...vpns]) {
    test.skipIf(scenario.needs && !usable(scenario.needs))(scenario.name, ({ expect }) => play(scenario, expect));
  }
});
