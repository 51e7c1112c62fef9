import { existsSync, mkdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, inject, test } from 'vitest';
import { PI, ROUTER, sh, start, tempFolder } from '../lab/index.js';

const { debs } = inject('installed');

function unpacked(architecture) {
  const root = tempFolder();
  sh(`dpkg-deb -x ${debs[architecture]} ${root}`);
  return root;
}

test('with no other Node on the PATH, it finds a MAC and remembers devices', async () => {
  const env = { PATH: join(unpacked('amd64'), 'usr/bin') };
  const run = (args) => start(['ersatz', ...args.split(' ')], { env }).finished;
  expect(await run(`arp ${ROUTER.ip}`)).toMatchObject({ code: 0, stdout: expect.stringContaining(ROUTER.mac) });
  const devices = 'devices --json -4 -W0.15 --names hosts';
  const first = await run(devices);
  const second = await run(devices);
  expect([first.stderr, second.stderr]).toEqual(['', '']);
  const [before, after] = [first, second].map(({ json }) => json.find(({ mac }) => mac === PI.mac));
  expect(after.firstSeen).toBe(before.firstSeen);
  expect(after.lastSeen > before.lastSeen).toBe(true);
});

test('the arm64 package finds a MAC under qemu-user', async () => {
  const folder = join(unpacked('arm64'), 'usr/lib/ersatz');
  const node = ['qemu-aarch64', '-L', '/usr/aarch64-linux-gnu', join(folder, 'node')];
  expect((await start([...node, '-p', 'process.arch']).finished).stdout).toBe('arm64\n');
  const { code, json } = await start([...node, join(folder, 'dist/cjs/cli.cjs'), 'arp', '--json', ROUTER.ip]).finished;
  expect({ code, json }).toMatchObject({ code: 0, json: [{ mac: ROUTER.mac, method: 'wire' }] });
});

test('it has the man page, the completions and the licences, and nothing is setuid', () => {
  const contents = sh(`dpkg-deb -c ${debs.amd64}`);
  for (const path of [
    'man/man1/ersatz.1.gz',
    'bash-completion/completions/ersatz',
    'zsh/vendor-completions/_ersatz',
    'fish/vendor_completions.d/ersatz.fish',
    'doc/ersatz/LICENSE.node',
    'doc/ersatz/copyright',
  ])
    expect(contents).toContain(`./usr/share/${path}\n`);
  const modes = new Set(contents.match(/^\S+ \S+/gm));
  expect([...modes].sort()).toEqual(
    ['-rw-------', '-rw-r--r--', '-rwxr-xr-x', 'drwxr-xr-x'].map((mode) => `${mode} root/root`),
  );
});

test('installing it enables nothing, and purging it keeps the inventory', () => {
  const root = tempFolder();
  for (const folder of ['var/lib/dpkg', 'var/lib/ersatz']) mkdirSync(join(root, folder), { recursive: true });
  const dpkg = `PATH=$PATH:/usr/sbin:/sbin dpkg --root=${root} --log=/dev/null --force-depends --force-script-chrootless`;
  sh(`${dpkg} --install ${debs.amd64}`);
  symlinkSync(join(root, 'usr/bin/ersatz'), join(root, 'link'));
  expect(sh(`${root}/link arp -q ${PI.ip}`)).toBe(`${PI.mac}\n`);
  expect(existsSync(join(root, 'etc/systemd'))).toBe(false);
  const inventory = join(root, 'var/lib/ersatz/inventory.db');
  writeFileSync(inventory, 'kept');
  sh(`${dpkg} --purge ersatz`);
  expect(existsSync(join(root, 'usr/lib/ersatz'))).toBe(false);
  expect(readFileSync(inventory, 'utf8')).toBe('kept');
});
