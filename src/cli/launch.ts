#!/usr/bin/env node
import { enableCompileCache } from './compile-cache.js';

const ENVIRONMENT_ERROR = 3;

// npm only warns about `engines`, and distributions ship older versions.
if (typeof process.getBuiltinModule === 'function') {
  enableCompileCache();
  void import('./main.js');
} else {
  process.stderr.write(`ersatz: Node ${process.version} is too old.\nInstall Node 20.19, or 22.3 or later.\n`);
  process.exitCode = ENVIRONMENT_ERROR;
}
