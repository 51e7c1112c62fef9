import { readdirSync, readFileSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { runPackageBin } from '../setup.mjs';

const FOLDER = join('dist', 'types');

/** One set of declarations, marked as CommonJS, serves both module systems. Only what the entries reach is kept. */
export function writeDeclarations(entries) {
  runPackageBin('typescript', 'tsc', []);
  const reached = new Set(
    Object.values(entries).map((source) => join(FOLDER, source.replace(/^src(.*)ts$/, '$1d.ts'))),
  );
  for (const file of reached) {
    for (const [, path] of readFileSync(file, 'utf8').matchAll(/["'](\.[^"']*)\.js["']/g))
      reached.add(join(dirname(file), `${path}.d.ts`));
  }
  for (const file of readdirSync(FOLDER, { recursive: true }).map((name) => join(FOLDER, name))) {
    if (statSync(file).isFile() && !reached.has(file)) rmSync(file);
  }
  writeFileSync(join(FOLDER, 'package.json'), '{ "type": "commonjs" }\n');
  for (const [name, source] of Object.entries(entries)) {
    writeFileSync(`dist/esm/${name}.d.mts`, `export * from '${source.replace(/^src(.*)ts$/, '../types$1js')}';\n`);
  }
}
