import { chownSync, copyFileSync, existsSync, readdirSync, readFileSync, statSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { expect, test } from 'vitest';
import { once } from '../../../src/support/once.js';
import { collect } from '../../collect.js';
import { change, ersatz, PI, ROOT, sh, start, testClient, waitFor } from '../../lab/index.js';
import { newInventory, openStore } from './scratch.js';

const DEVICES = 200;

/** Labels every device with the number of the round, in one import, and prints the number once that has returned. */
function startWriter(inventory) {
  const script = `const { importDevices } = require('ersatz-net');
    const inventory = process.argv[1];
    const mac = (n) => (0x020000010000 + n).toString(16).padStart(12, '0');
    (async () => {
      for (let round = 1; round <= 2000; round++) {
        fs.writeFileSync(inventory + '.txt', Array.from({ length: ${DEVICES} }, (_, n) => mac(n) + ' r' + round).join('\\n'));
        await importDevices(inventory + '.txt', { inventory, force: true });
        fs.writeSync(1, round + '\\n');
      }
    })();`;
  return start([process.execPath, '-e', script, inventory], { cwd: ROOT });
}

const listed = (inventory) => ersatz(['devices', '-N', '--json', '--inventory', inventory]);

test('a kill at any moment leaves every finished write, and no part of another', async () => {
  const inventory = newInventory();
  for (const delayMs of [0, 3, 7, 12, 20, 33]) {
    const { child, output, finished } = startWriter(inventory);
    await waitFor(() => output.stdout !== '');
    await sleep(delayMs);
    child.kill('SIGKILL');
    const last = (await finished).json.at(-1);
    const { json, stderr } = await listed(inventory);
    expect([json.length, stderr]).toEqual([DEVICES, '']);
    expect([[`r${last}`], [`r${last + 1}`]]).toContainEqual([...new Set(json.map(({ label }) => label))]);
  }
});

test('labels that other processes set while a writer runs all stay, from the first moment of the file', async () => {
  const inventory = newInventory();
  const writer = startWriter(inventory);
  const labels = ['a', 'b', 'c'];
  const set = (label) => ersatz(['devices', 'label', `02:00:00:00:00:0${label}`, label, '--inventory', inventory]);
  for (const result of await Promise.all(labels.map(set)))
    expect(result).toMatchObject({
      code: 0,
      stderr: expect.stringMatching(/^warning: .* was not in the inventory.*\n$/),
    });
  const before = writer.output.stdout;
  await waitFor(() => writer.output.stdout !== before || writer.output.stderr !== '');
  expect(writer.output.stderr).toBe('');
  expect((await listed(inventory)).json.map(({ label }) => label)).toEqual(expect.arrayContaining(labels));
});

test('a backup that is restored during a scan is the file that the scan is stored in', async () => {
  const [inventory, backup] = [newInventory(), newInventory()];
  const input = Array.from({ length: 2000 }, (_, n) => `0200000${10000 + n} host-${n}\n`).join('');
  await ersatz(['devices', 'import', '-', '--inventory', backup], { input });
  const onUpdate = once(() => copyFileSync(backup, inventory));
  await collect(testClient().devices(undefined, { inventory, nameSources: 'hosts', onUpdate }));
  expect((await listed(inventory)).json).toHaveLength(2004);
  expect(openStore(inventory).database.value('PRAGMA integrity_check')).toBe('ok');
});

test('a full disk is an error that loses nothing, and devices still tells who is there', async () => {
  change('mkdir /run/small; mount -t tmpfs -o size=300k tmpfs /run/small', 'umount /run/small');
  const env = { ERSATZ_INVENTORY: '/run/small/inventory.db' };
  const failure = { code: 3, stderr: expect.stringContaining(`Cannot write the inventory "${env.ERSATZ_INVENTORY}"`) };
  await ersatz(`devices label ${PI.mac} Before`, { env });
  const input = Array.from({ length: 5000 }, (_, n) => `0200000${10000 + n} host-${n}\n`).join('');
  expect(await ersatz('devices import -', { env, input })).toMatchObject(failure);
  sh('cat /dev/zero >/run/small/filler || true');
  expect(await ersatz(`devices label ${PI.mac} After`, { env })).toMatchObject(failure);
  const stdout = `${PI.ip} ${PI.mac} pi.lab\n`;
  expect(await ersatz(`devices -q -W0.2 --names hosts ${PI.ip}`, { env })).toMatchObject({ ...failure, stdout });
  sh('rm /run/small/filler');
  expect((await listed(env.ERSATZ_INVENTORY)).json).toMatchObject([{ label: 'Before' }]);
  expect((await ersatz(`devices label ${PI.mac} After`, { env })).code).toBe(0);
});

test.each(['fsync', 'pwrite64', 'ftruncate'])(
  'a kill at any %s while the file is made leaves it usable',
  async (call) => {
    let kills = 0;
    // The schema's pages are many writes of one kind, so those are sampled.
    for (let n = 1; n < 200; n += n < 12 ? 1 : 9, kills++) {
      const inventory = newInventory();
      const label = (text, prefix = []) =>
        ersatz(['devices', 'label', PI.mac, text, '--inventory', inventory], { prefix });
      const { code } = await label('First', [
        'strace',
        '-o/dev/null',
        `-e${call}`,
        `-einject=${call}:signal=KILL:when=${n}`,
      ]);
      if (code === 0) break;
      expect((await listed(inventory)).code).toBeLessThan(2);
      expect((await label('Second')).code).toBe(0);
      expect((await listed(inventory)).json).toMatchObject([{ label: 'Second' }]);
    }
    expect(kills).toBeGreaterThan(0);
  },
  120_000,
);

test('the journal that a kill left beside a new file is cleared', async () => {
  const inventory = newInventory();
  const script = "new (require('libsql'))(process.argv[1]).exec('BEGIN IMMEDIATE; COMMIT')";
  const strace = ['strace', '-o/dev/null', '-einject=unlink:signal=KILL'];
  await start([...strace, process.execPath, '-e', script, inventory], { cwd: ROOT }).finished;
  expect(existsSync(`${inventory}-journal`)).toBe(true);
  expect((await listed(inventory)).code).toBe(1);
  expect((await ersatz(['devices', 'label', PI.mac, 'Pi', '--inventory', inventory])).code).toBe(0);
  expect((await listed(inventory)).json).toMatchObject([{ label: 'Pi' }]);
});

// In a user namespace there is no other user.
test.runIf(readFileSync('/proc/self/uid_map', 'utf8').includes('4294967295'))(
  "a file that root makes in a service's folder is the service's",
  async () => {
    const inventory = newInventory();
    chownSync(dirname(inventory), 61_234, 61_234);
    expect((await ersatz(['devices', 'label', PI.mac, 'Pi', '--inventory', inventory])).code).toBe(0);
    for (const name of readdirSync(dirname(inventory)))
      expect(statSync(join(dirname(inventory), name)).uid).toBe(61_234);
  },
);
