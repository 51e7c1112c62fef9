// Imports point down this list only.
import { readdirSync, readFileSync } from 'node:fs';
import { posix } from 'node:path';

const LAYERS = [
  'cli',
  'index.ts',
  'client',
  'methods',
  'probes',
  'capture',
  'system',
  'native',
  'vendors',
  'support',
  'packets',
];
/** The command line uses the public API, and the helpers in support/, which hold no state. */
const OPEN_TO_CLI = /^(cli\/|support\/|(packets\/|capture\/)?index\.ts$)/;

function faultIn(file, specifier) {
  const from = file.split('/')[0];
  if (!specifier.startsWith('.')) return from === 'packets' ? 'packets/ imports nothing from outside' : null;
  const target = posix.join(posix.dirname(file), specifier).replace(/\.js$/, '.ts');
  if (from === 'cli') return OPEN_TO_CLI.test(target) ? null : 'cli/ uses only the public API';
  const depth = LAYERS.indexOf(from);
  return depth >= 0 && LAYERS.indexOf(target.split('/')[0]) >= depth ? null : 'imports point down only';
}

const files = readdirSync('src', { recursive: true }).map((file) => file.replaceAll('\\', '/'));
for (const file of files.filter((name) => name.endsWith('.ts'))) {
  for (const [, specifier] of readFileSync(`src/${file}`, 'utf8').matchAll(/(?:\bfrom |\bimport[( ])'([^']+)'/g)) {
    const fault = faultIn(file, specifier);
    if (!fault) continue;
    console.error(`src/${file} imports ${specifier}: ${fault}`);
    process.exitCode = 1;
  }
}
