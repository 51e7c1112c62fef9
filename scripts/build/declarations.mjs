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
    const text = readFileSync(file, 'utf8');
    // Users have only Node's types.
    const [foreign] = /(?<=from ')(?!\.|node:)[^']+(?=';$)/m.exec(text) ?? [];
    if (foreign) throw new Error(`${file} needs the types of ${foreign}. Mark the export that leads there @internal.`);
    for (const [, path] of text.matchAll(/["'](\.[^"']*)\.js["']/g)) reached.add(join(dirname(file), `${path}.d.ts`));
  }
  for (const file of readdirSync(FOLDER, { recursive: true }).map((name) => join(FOLDER, name))) {
    if (statSync(file).isFile() && !reached.has(file)) rmSync(file);
  }
  writeFileSync(join(FOLDER, 'package.json'), '{ "type": "commonjs" }\n');
  for (const [name, source] of Object.entries(entries)) {
    writeFileSync(`dist/esm/${name}.d.mts`, `export * from '${source.replace(/^src(.*)ts$/, '../types$1js')}';\n`);
  }
}
