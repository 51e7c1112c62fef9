import { readdirSync, statSync, writeFileSync } from 'node:fs';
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

test('compiled code is kept in a private folder, and damage to it does no harm', async () => {
  const home = sh('mktemp -d -p /run').trim();
  const installed = filesIn(join(fromTarball, 'node_modules/ersatz-net'));
  expect(await arp('24', home)).toMatchObject(ANSWER);
  expect(statSync(join(home, 'ersatz')).mode & 0o777).toBe(0o700);
  expect(filesIn(home)).not.toEqual([]);
  for (const path of filesIn(home)) sh(`dd if=/dev/zero of=${path} bs=64 seek=2 count=8 conv=notrunc`);
  expect(await arp('24', home)).toMatchObject(ANSWER);
  expect(filesIn(join(fromTarball, 'node_modules/ersatz-net'))).toEqual(installed);
});

test.each([
  ['on Node 20', '20.19', 'true'],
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
