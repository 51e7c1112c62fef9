import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { cpus, release } from 'node:os';
import { fileURLToPath } from 'node:url';

assert.equal(process.env.ERSATZ_LAB, '1', 'The benchmark runs only in the lab: use `npm run bench`');
const SECTIONS = [
  'lookup',
  'scan',
  'devices',
  'inventory',
  'monitor',
  'ping',
  'replay',
  'why',
  'netstat',
  'growth',
  'crowds',
  'trace',
];
const wanted = process.argv.length > 2 ? process.argv.slice(2) : SECTIONS;
for (const name of wanted) assert.ok(SECTIONS.includes(name), `Choose from ${SECTIONS.join(', ')}`);

console.log(`${cpus().length} x ${cpus()[0].model}, Linux ${release().split('-')[0]}, Node ${process.version}\n`);
console.log('| work | ersatz | beside | ratio | target | goal |\n| --- | --- | --- | --- | --- | --- |');
// Each section has a lab and a process of its own, so that its routes, garbage and warmed code do not reach the next.
for (const name of wanted) {
  try {
    const section = fileURLToPath(new URL(`${name}.mjs`, import.meta.url));
    execFileSync('test/lab/lab.sh', [process.execPath, '--expose-gc', section], { stdio: 'inherit', timeout: 900_000 });
  } catch {
    process.exitCode = 1;
  }
}
