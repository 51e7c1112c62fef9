import { spawnSync } from 'node:child_process';
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';

test.each([
  ['imports point down only', { 'wire/a.ts': '../methods/b.js' }],
  ['only through its index.ts', { 'tools/ping/a.ts': '../lookup/arp.js' }],
  ['A circle: wire/a.ts > wire/b.ts > wire/a.ts', { 'wire/a.ts': './b.js', 'wire/b.ts': './a.js' }],
])('the lint says "%s"', (fault, files) => {
  const root = mkdtempSync(join(tmpdir(), 'ersatz-test-'));
  onTestFinished(() => rmSync(root, { recursive: true }));
  for (const [file, specifier] of Object.entries(files)) {
    mkdirSync(dirname(join(root, file)), { recursive: true });
    writeFileSync(join(root, file), `import type { A } from '${specifier}';`);
  }
  const run = spawnSync(process.execPath, ['scripts/check-imports.mjs', root], { encoding: 'utf8' });
  expect(run).toMatchObject({ status: 1, stderr: expect.stringContaining(fault) });
});
