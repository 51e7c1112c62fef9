import { readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, inject, test } from 'vitest';

const TYPES = join(inject('installed').fromTarball, 'node_modules/ersatz-net/dist/types');
const DECLARED = /(\*\/\s*)?^export (?:declare )?(?:const|function|class|interface|type) (\w+)/gm;
const PASSED_ON = /^export (?:type )?(?:\*|\{([^}]*)\}) from '(.*)\.js'/gm;

/** Each name that a declaration file exports, and whether a doc comment stands before it. */
function exportsOf(file) {
  const text = readFileSync(file, 'utf8');
  const found = new Map();
  for (const [, list, path] of text.matchAll(PASSED_ON)) {
    const there = exportsOf(join(dirname(file), `${path}.d.ts`));
    const names = list ? list.match(/\w+/g).filter((word) => word !== 'type') : there.keys();
    for (const name of names) found.set(name, there.get(name));
  }
  for (const [, comment, name] of text.matchAll(DECLARED)) found.set(name, Boolean(comment));
  return found;
}

test.each(['index', 'packets/index', 'capture/index'])('every export of %s has a doc comment', (entry) => {
  const found = [...exportsOf(join(TYPES, `${entry}.d.ts`))];
  expect(found.length).toBeGreaterThan(3);
  expect(found.filter(([, documented]) => !documented).map(([name]) => name)).toEqual([]);
});
