// Stand-ins for commands, for another OS and for a broken koffi, as options for `ersatz()` in the lab.
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { ROOT, tempFolder } from '../lab/index.js';

/** A folder of shell scripts, for use as the whole PATH. `calls` gives the command lines that were run. */
export function standIns(scripts) {
  const folder = tempFolder();
  const log = join(folder, 'calls');
  for (const [name, script] of Object.entries(scripts)) {
    const text = `#!/bin/sh\nPATH='${process.env.PATH}'\necho "${name} $*" >>'${log}'\n${script}\n`;
    writeFileSync(join(folder, name), text, { mode: 0o755 });
  }
  return { folder, calls: () => (existsSync(log) ? readFileSync(log, 'utf8').trimEnd().split('\n') : []) };
}

/** A script that prints the output for its arguments, and fails for any others. */
export const answering = (outputs) =>
  `case "$*" in\n${Object.entries(outputs)
    .map(([args, text]) => `'${args}') cat <<'END'\n${text}\nEND\n;;`)
    .join('\n')}\n*) echo "usage: no such option" >&2; exit 64;;\nesac`;

function preloading(code) {
  const file = join(tempFolder(), 'preload.cjs');
  writeFileSync(file, code);
  return { NODE_OPTIONS: `--require ${file}` };
}

export const withoutKoffi = () =>
  preloading(`
    const Module = require('node:module');
    const load = Module._load;
    Module._load = (name, ...rest) => {
      if (name === 'koffi') throw new Error('Cannot find the native Koffi module');
      return load(name, ...rest);
    };`);

/** koffi is loaded first, while it can still find its Linux binary. */
export const asPlatform = (platform, more = '') =>
  preloading(`
    require(${JSON.stringify(join(ROOT, 'node_modules/koffi'))});
    Object.defineProperty(process, 'platform', { value: '${platform}' });
    ${more}`);
