import { copyFileSync, existsSync } from 'node:fs';
import { join } from 'node:path';
import { expect, inject, test } from 'vitest';
import { CLI, PI, start } from '../lab/index.js';
import { fixture } from '../tools/inventory/scratch.js';

const { fromTarball, nodes, advised } = inject('installed');
const INSTALLED = join(fromTarball, 'node_modules/.bin/ersatz');
const run = (node, cli, args) => start([node, cli, ...args.split(' ')]).finished;

test('libsql and each node:sqlite write to one file in turn, with nothing on stderr', async () => {
  copyFileSync(fixture('version-1.db'), process.env.ERSATZ_INVENTORY);
  let label = 'Garage 🚗';
  for (const [version, node] of [...nodes, nodes[0]]) {
    // A clone has libsql, and an installation has not.
    const cli = version.startsWith('20') ? CLI : INSTALLED;
    const looked = await run(node, cli, `devices --json -W0.15 --names hosts ${PI.ip}`);
    expect(looked).toMatchObject({ stderr: '', json: [{ label, firstSeen: '2026-03-16T09:00:00.000000Z' }] });
    label = `é${version}`;
    expect(await run(node, cli, `devices label ${PI.mac} ${label}`)).toMatchObject({ code: 0, stderr: '' });
    const history = await run(node, cli, `devices history ${PI.ip} --at 2026-03-17 --json`);
    expect(history).toMatchObject({ stderr: '', json: [{ mac: PI.mac, label }] });
  }
});

test('without a driver, devices and find work and say once how to get one', async () => {
  const [[, node20]] = nodes;
  const advice = expect.stringMatching(/^[^\n]*npm install libsql[^\n]*\n$/);
  for (const args of [`devices -q -W0.15 --names hosts ${PI.ip}`, `find -q ${PI.mac}`])
    expect(await run(node20, INSTALLED, args)).toMatchObject({
      code: 0,
      stdout: expect.stringContaining(PI.ip),
      stderr: advice,
    });
  expect(await run(node20, INSTALLED, `devices label ${PI.mac} Pi`)).toMatchObject({
    code: 3,
    stderr: expect.stringContaining('npm install libsql'),
  });
  expect(existsSync(process.env.ERSATZ_INVENTORY)).toBe(false);
});

test('doctor says whether there is SQLite, and the command that it gives works, globally and in a project', async () => {
  const [[, node20]] = nodes;
  expect((await run(node20, INSTALLED, 'doctor')).stdout).toMatch(/no +sqlite .*\n +fix: Run `npm install libsql/);
  // install.mjs has run that command for these.
  for (const cli of advised) {
    expect((await run(node20, cli, 'doctor')).stdout).toMatch(/ok +sqlite/);
    expect(await run(node20, cli, `devices label ${PI.mac} Pi`)).toMatchObject({
      code: 0,
      stdout: `${PI.mac} is "Pi"\n`,
      stderr: expect.stringMatching(/^(warning: .* was not in the inventory.*\n)?$/),
    });
  }
});

test.each([
  `for await (const _ of ersatz.devices('${PI.ip}', options));`,
  `await ersatz.find('${PI.mac}', options);`,
  'for await (const _ of ersatz.monitor({ ...options, deadlineMs: 100 }));',
])('without a driver or onWarning, the library warns through the process: %s', async (call) => {
  const [[, node20]] = nodes;
  const script = `import * as ersatz from 'ersatz-net';
    const options = { inventory: process.env.ERSATZ_INVENTORY, nameSources: 'hosts', timeoutMs: 150 }; ${call}`;
  const { code, stderr } = await start([node20, '--input-type=module', '-e', script], { cwd: fromTarball }).finished;
  expect(code).toBe(0);
  expect(stderr.match(/ErsatzWarning: The inventory needs SQLite.*npm install libsql/g)).toHaveLength(1);
});
