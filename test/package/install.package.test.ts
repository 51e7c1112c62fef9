import { readFileSync, realpathSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { build } from 'esbuild';
import { expect, inject, test } from 'vitest';
import { COMMANDS } from '../../src/cli/commands/index.js';
import { change, PI, ROOT, ROUTER, sh, start, tempFolder } from '../lab/index.js';

const { packed, tarball, fromTarball, fromGit, fromPnpm, fromYarn, nodes, pnpm, yarn, prefix } = inject('installed');
const run = (command, cwd = fromTarball) => start(command, { cwd }).finished;
const BIN = 'node_modules/.bin/ersatz';
const tool = (name) => join(ROOT, 'node_modules/.bin', name);

test.each([
  ['a tarball, without install scripts', fromTarball],
  ['git', fromGit],
])('installed from %s, the command answers', async (_, folder) => {
  expect(await run([join(folder, BIN), 'arp', '-q', ROUTER.ip], folder)).toMatchObject({
    code: 0,
    stdout: `${ROUTER.mac}\n`,
  });
});

test("installed by the README's pnpm command, the command answers", async () => {
  const answer = await run([pnpm, 'exec', 'ersatz', 'arp', '-q', '--method', 'wire', PI.ip], fromPnpm);
  expect(answer).toMatchObject({ code: 0, stdout: `${PI.mac}\n`, stderr: '' });
});

test.each(nodes)("on Node %s the command runs clean under Yarn's PnP", async (_, node) => {
  expect(await run([node, yarn, 'ersatz', 'arp', '--method', 'wire', PI.ip], fromYarn)).toMatchObject({
    code: 0,
    stdout: expect.stringMatching(`${PI.mac}.*Raspberry Pi`),
    stderr: '',
  });
});

test.each(nodes)('on Node %s the command, `import` and `require` all work', async (version, node) => {
  expect((await run([node, '--version'])).stdout).toContain(`v${version}.`);
  const answer = { code: 0, stdout: `${PI.mac}\n`, stderr: '' };
  expect(await run([node, BIN, 'arp', '-q', PI.ip])).toMatchObject(answer);
  expect((await run([node, BIN, 'ping', '-c1', PI.ip])).code).toBe(0);
  expect(await run([node, BIN, 'ping', '-c1', '--metrics', '9464', PI.ip])).toMatchObject({ code: 0, stderr: '' });
  const unpaced = await run([node, BIN, 'ping', '--alive', '--rate', '0', PI.ip]);
  expect(unpaced).toMatchObject({ code: 0, stdout: `${PI.ip}\n`, stderr: '' });
  const use = `arp('${PI.ip}').then(({ mac }) => console.log(mac))`;
  expect(await run([node, '-e', `const { arp } = require('ersatz-net'); ${use}`])).toMatchObject(answer);
  expect(await run([node, '--input-type=module', '-e', `import { arp } from 'ersatz-net'; ${use}`])).toMatchObject(
    answer,
  );
});

test('with no addon built and no libpcap, only those back ends are lost, and they say what is missing', async () => {
  const library = sh("ldconfig -p | awk '/libpcap.so/ { print $NF }' | xargs -r realpath | sort -u")
    .trim()
    .split('\n')
    .filter(Boolean);
  for (const file of library) change(`mount --bind /dev/null ${file}`, `umount ${file}`);
  for (const args of [['arp'], ['ping', '-c1', PI.ip], ['scan', '-W0.2', PI.ip]])
    expect((await run([BIN, ...args])).code).toBe(0);
  for (const backend of ['libpcap', 'cap']) {
    expect(await run([BIN, 'arp', '--backend', backend])).toMatchObject({
      code: 3,
      stderr: expect.stringMatching(new RegExp(`${backend}.*\\n.+`)),
    });
  }
});

test.each([
  ['cjs', 'cjs'],
  ['esm', 'mjs'],
])('bundled by esbuild as %s with koffi external, it answers and exits', async (format, extension) => {
  const outfile = join(fromTarball, `bundle.${extension}`);
  const contents = `import { arp } from 'ersatz-net'; arp('${PI.ip}').then(({ mac, vendor }) => console.log(mac, vendor));`;
  const { warnings } = await build({
    stdin: { contents, resolveDir: fromTarball },
    bundle: true,
    platform: 'node',
    format,
    external: ['koffi'],
    outfile,
  });
  expect(warnings).toEqual([]);
  expect(await run([process.execPath, outfile])).toMatchObject({
    code: 0,
    stdout: `${PI.mac} Raspberry Pi Foundation\n`,
  });
});

test.each([
  ['cjs', 'cjs'],
  ['esm', 'mjs'],
])('a %s bundle that cannot find koffi gives the fix, and the fix works', async (format, extension) => {
  const folder = tempFolder();
  const outfile = join(folder, `bundle.${extension}`);
  const contents = `import { arp } from 'ersatz-net';
    arp('${PI.ip}', { method: 'wire' }).then(({ mac }) => console.log(mac), (error) => console.log(error.message, error.hint));`;
  await build({ stdin: { contents, resolveDir: fromTarball }, bundle: true, platform: 'node', format, outfile });
  const answer = async () => (await run([process.execPath, outfile])).stdout;
  const { dependencies } = JSON.parse(readFileSync(join(ROOT, 'package.json'), 'utf8'));
  const missing = await answer();
  expect(missing).toContain("Cannot find module 'koffi'");
  expect(missing).toContain(`npm install koffi@${/\d+\.\d+/.exec(dependencies.koffi)}`);
  expect(missing).not.toContain('--omit=optional');
  sh(`mkdir ${folder}/node_modules; cp -r ${fromTarball}/node_modules/koffi ${folder}/node_modules`);
  expect(await answer()).toContain('--omit=optional');
  sh(`cp -r ${fromTarball}/node_modules/@koromix ${folder}/node_modules`);
  expect(await answer()).toBe(`${PI.mac}\n`);
});

test('holds no tests, and is under 5 MB', () => {
  expect(
    packed.files.map(({ path }) => path).filter((path) => /^(test|src|bench|pcaps)\/|\.test\./.test(path)),
  ).toEqual([]);
  expect(packed.unpackedSize).toBeLessThan(5_000_000);
});

test("the README's global install is a copy, with a man page that has every command, and the manual", async () => {
  const command = join(prefix, 'bin/ersatz');
  expect(realpathSync(command).startsWith(realpathSync(prefix))).toBe(true);
  expect(await run([command, 'arp', '-q', PI.ip])).toMatchObject({ code: 0, stdout: `${PI.mac}\n` });
  const folder = join(prefix, 'lib/node_modules/ersatz-net');
  expect(readFileSync(join(folder, 'docs/install.md'), 'utf8')).toMatch(/^# /);
  const page = join(folder, 'dist/ersatz.1');
  expect(await run(['mandoc', '-Tlint', '-Wwarning', page])).toMatchObject({ code: 0, stdout: '' });
  const text = readFileSync(page, 'utf8');
  for (const name of Object.keys(COMMANDS)) expect(text).toContain(`ersatz ${name}`);
});

test("a fault's stack trace names our functions and source files", async () => {
  const fault = join(tempFolder(), 'fault.cjs');
  writeFileSync(fault, "JSON.stringify = () => { throw new TypeError('planted'); };");
  const { stderr } = await run([process.execPath, '-r', fault, BIN, 'vendor', '--json', PI.mac]);
  expect(stderr).toMatch(/TypeError: planted.* at \S*json \(.*src\/cli\/output\/output\.ts:\d+/s);
  const script = "require('ersatz-net').vendor('no MAC').catch((error) => console.log(error.stack))";
  const { stdout } = await run([process.execPath, '--enable-source-maps', '-e', script]);
  expect(stdout).toMatch(/ at invalid \(.*src\/support\/checks\.ts:\d+/);
});

test('passes publint and arethetypeswrong', async () => {
  for (const command of [
    [tool('publint'), 'run', '--strict', tarball],
    [tool('attw'), '--no-definitely-typed', tarball],
  ]) {
    const { code, stdout } = await run(command);
    expect(code, stdout).toBe(0);
  }
});

test('its types check in a strict project of either module system', async () => {
  const source = `import { arp, type MacResult } from 'ersatz-net';
    import { decodeFrame } from 'ersatz-net/packets';
    import type { Link } from 'ersatz-net/capture';
    export const result: Promise<MacResult> = arp('192.168.1.254', { timeoutMs: 500 });
    export const read = (link: Link) => link.receive({ frame: (bytes) => decodeFrame(bytes).arp?.senderIp, error() {} });
    // @ts-expect-error: the types are real, and not \`any\`.
    arp(7);`;
  for (const file of ['use.cts', 'use.mts']) writeFileSync(join(fromTarball, file), source);
  const flags = [
    '--noEmit',
    '--strict',
    '--module',
    'node16',
    '--types',
    'node',
    '--typeRoots',
    join(ROOT, 'node_modules/@types'),
  ];
  expect(await run([tool('tsc'), ...flags, 'use.cts', 'use.mts'])).toMatchObject({ code: 0, stdout: '' });
});
