import { readdirSync, readFileSync, renameSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, inject, test } from 'vitest';
import { PI, sh, start, tempFolder } from '../lab/index.js';

const { fromTarball, nodes } = inject('installed');
const ANSWER = { code: 0, stdout: `${PI.mac}\n`, stderr: '' };

const arp = (version, cacheHome) =>
  start([Object.fromEntries(nodes)[version], 'node_modules/.bin/ersatz', 'arp', '-q', PI.ip], {
    cwd: fromTarball,
    env: { XDG_CACHE_HOME: cacheHome },
  }).finished;

const filesIn = (folder) =>
  readdirSync(folder, { recursive: true })
    .map((name) => join(folder, name))
    .filter((path) => statSync(path).isFile());

test.each(['20.19', '24'])(
  'Node %s keeps compiled code in a private folder, and mends damage to it',
  async (version) => {
    const home = sh('mktemp -d -p /run').trim();
    const installed = filesIn(join(fromTarball, 'node_modules/ersatz-net'));
    const written = () => filesIn(home).map((path) => statSync(path).mtimeMs);
    expect(await arp(version, home)).toMatchObject(ANSWER);
    expect(statSync(join(home, 'ersatz')).mode & 0o777).toBe(0o700);
    expect(filesIn(home)).not.toEqual([]);
    // An entry starts with the source and ends with the code.
    const damages = [
      (bytes) => bytes.fill(0, 128, 256),
      (bytes) => bytes.fill(0xff, bytes.length >> 1, (bytes.length >> 1) + 64),
      (bytes) => bytes.fill(0xff, bytes.length - 64),
      (bytes) => bytes.subarray(0, -2),
      (bytes) => bytes.subarray(0, 0),
    ];
    for (const damage of damages) {
      for (const path of filesIn(home)) writeFileSync(path, damage(readFileSync(path)));
      const damaged = written();
      expect(await arp(version, home)).toMatchObject(ANSWER);
      const mended = written();
      expect(mended.filter((time, at) => time === damaged[at])).toEqual([]);
      expect(await arp(version, home)).toMatchObject(ANSWER);
      expect(written()).toEqual(mended);
    }
    expect(filesIn(join(fromTarball, 'node_modules/ersatz-net'))).toEqual(installed);
  },
);

test('what an earlier release left is dropped', async () => {
  const home = sh('mktemp -d -p /run').trim();
  await arp('24', home);
  const kept = filesIn(home);
  for (const path of kept) renameSync(path, `${path}-earlier`);
  expect(await arp('24', home)).toMatchObject(ANSWER);
  expect(filesIn(home)).toEqual(kept);
});

test('no file of the command has an `import()`, which code from the cache cannot run', () => {
  const files = filesIn(join(fromTarball, 'node_modules/ersatz-net/dist/cjs')).filter((path) => path.endsWith('.cjs'));
  expect(files.length).toBeGreaterThan(0);
  expect(files.filter((path) => /\bimport\(/.test(readFileSync(path, 'utf8')))).toEqual([]);
});

test('a full disk does no harm', async () => {
  const home = sh('mktemp -d -p /run').trim();
  sh(`mount -t tmpfs -o size=64k,mode=700 none ${home}`);
  for (const _ of ['fills it', 'reads what fitted']) expect(await arp('24', home)).toMatchObject(ANSWER);
});

test.each([
  ['where others can write', '24', 'mkdir -m 777 ersatz'],
  ['in a folder that others can replace', '24', 'chmod 777 .; mkdir -m 700 ersatz'],
  ['behind a link', '24', 'mkdir elsewhere; ln -s elsewhere ersatz'],
])('nothing is kept %s', async (_, version, prepare) => {
  const home = sh('mktemp -d -p /run').trim();
  sh(`cd ${home}; ${prepare}`);
  expect(await arp(version, home)).toMatchObject(ANSWER);
  expect(filesIn(home)).toEqual([]);
});

test('a Node that is too old is told so', async () => {
  const preload = join(tempFolder(), 'old.cjs');
  writeFileSync(preload, 'delete process.getBuiltinModule');
  const old = start([process.execPath, '-r', preload, 'node_modules/.bin/ersatz', 'arp'], { cwd: fromTarball });
  expect(await old.finished).toMatchObject({ code: 3, stderr: expect.stringContaining('is too old') });
});
