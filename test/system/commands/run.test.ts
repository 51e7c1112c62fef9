import { writeFileSync } from 'node:fs';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { runCommand } from '../../../src/system/commands/run.js';
import { clientStep } from '../../../src/system/linux/host/dhcp/control.js';
import { tempFolder } from '../../lab/index.js';

const TOO_LONG = 'x'.repeat(4 * 1024 * 1024);

describe.for([
  ['runCommand', (name, ...args) => runCommand(name, args)],
  ['clientStep', (name, ...args) => clientStep(name, ...args).apply()],
])('%s names a command that cannot be started', ([, run]) => {
  const named = (code) => ({
    code: 'UNAVAILABLE',
    message: `The tool command could not be started (${code})`,
  });

  function install(text) {
    const folder = tempFolder();
    writeFileSync(`${folder}/tool`, text, { mode: 0o755 });
    vi.stubEnv('PATH', folder);
    onTestFinished(() => vi.unstubAllEnvs());
  }

  test('when Node throws the error', async () => {
    install('#!/bin/sh\n');
    await expect(run('tool', TOO_LONG)).rejects.toMatchObject(named('E2BIG'));
  });

  test('when Node emits the error', async () => {
    install('#!/no/such/interpreter\n');
    await expect(run('tool')).rejects.toMatchObject(named('ENOENT'));
  });
});
