// Imports point down this list, a tool uses another only through its index, and no files import each other in a circle.
import { readdirSync, readFileSync } from 'node:fs';
import { posix } from 'node:path';

const LAYERS = [
  'cli',
  'index.ts',
  'client',
  'tools',
  'echo',
  'methods',
  'wire',
  'capture',
  'system',
  'native',
  'vendors',
  'targets',
  'support',
  'packets',
];
/** The command line uses the public API, the stateless helpers in support/ and targets/, and its exit, terminal and thread. */
const OPEN_TO_CLI = /^(cli\/|support\/|targets\/|native\/(exit|terminal|worker)\.ts$|(packets\/|capture\/)?index\.ts$)/;

const toolOf = (file) => /^tools\/[^/]+/.exec(file)?.[0];

function faultIn(file, target) {
  const from = file.split('/')[0];
  if (target === null) return from === 'packets' ? 'packets/ imports nothing from outside' : null;
  if (from === 'cli') return OPEN_TO_CLI.test(target) ? null : 'cli/ uses only the public API';
  const otherTool = toolOf(file) && toolOf(target) && toolOf(file) !== toolOf(target);
  if (otherTool && target !== `${toolOf(target)}/index.ts`) return 'a tool uses another only through its index.ts';
  const depth = LAYERS.indexOf(from);
  return depth >= 0 && LAYERS.indexOf(target.split('/')[0]) >= depth ? null : 'imports point down only';
}

function report(fault) {
  console.error(fault);
  process.exitCode = 1;
}

const root = process.argv[2] ?? 'src';
const files = readdirSync(root, { recursive: true }).map((file) => file.replaceAll('\\', '/'));
const imports = new Map(files.filter((name) => name.endsWith('.ts')).map((file) => [file, []]));
for (const [file, targets] of imports) {
  for (const [, specifier] of readFileSync(`${root}/${file}`, 'utf8').matchAll(/(?:\bfrom |\bimport[( ])'([^']+)'/g)) {
    const target = specifier.startsWith('.')
      ? posix.join(posix.dirname(file), specifier).replace(/\.js$/, '.ts')
      : null;
    const fault = faultIn(file, target);
    if (fault) report(`${file} imports ${specifier}: ${fault}`);
    if (target) targets.push(target);
  }
}

const visited = new Set();
function findCircles(file, trail) {
  if (trail.includes(file)) return report(`A circle: ${[...trail.slice(trail.indexOf(file)), file].join(' > ')}`);
  if (visited.has(file)) return;
  visited.add(file);
  for (const target of imports.get(file) ?? []) findCircles(target, [...trail, file]);
}
for (const file of imports.keys()) findCircles(file, []);
