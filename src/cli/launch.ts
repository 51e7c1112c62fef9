#!/usr/bin/env node
import { join } from 'node:path';
import { requireCommand } from './compile-cache.js';

const ENVIRONMENT_ERROR = 3;

function refuse(message: string, hint: string): void {
  process.stderr.write(`ersatz: ${message}\n${hint}\n`);
  process.exitCode = ENVIRONMENT_ERROR;
}

// npm only warns about `engines`, and distributions ship older versions.
if (typeof process.getBuiltinModule === 'function') {
  try {
    const command = requireCommand(join(__dirname, 'main.cjs'));
    void (command.exports as typeof import('./main.js')).main(command.save);
  } catch (error) {
    // Loading reads files and the environment, so Deno may refuse before its permissions can be checked.
    if (!(error instanceof Error) || error.name !== 'NotCapable') throw error;
    refuse(error.message, 'Run it with `deno run --allow-all`.');
  }
} else {
  refuse(`Node ${process.version} is too old.`, 'Install Node 20.19, or 22.3 or later.');
}
