import { installNodeModules, run, runPackageBin } from './setup.mjs';

installNodeModules();
runPackageBin('@biomejs/biome', 'biome', ['ci', '--error-on-warnings', '.']);
runPackageBin('typescript', 'tsc', ['--noEmit']);
run(process.execPath, ['scripts/check-imports.mjs']);
