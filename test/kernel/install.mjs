// Installs QEMU and builds the guest's image and the Debian package. It runs outside the lab, so it never starts the guest.
import { execFileSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { existsSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { buildDeb } from '../../scripts/build/deb.mjs';
import { installSystemPackages } from '../../scripts/setup.mjs';
import { BUILD_IMAGE, CHECKOUT, IMAGE } from './paths.mjs';

function buildImage() {
  const obstacle = installSystemPackages(['qemu-system-x86', 'e2fsprogs']);
  if (obstacle) throw new Error(`The kernel tests cannot run: ${obstacle}`);

  const stamp = join(IMAGE, 'built');
  const recipe = createHash('sha256').update(readFileSync(BUILD_IMAGE)).update(process.version).digest('hex');
  if (existsSync(stamp) && readFileSync(stamp, 'utf8') === recipe) return;

  console.error("Building the guest from Debian's packages under .cache/kernel.");
  const isRoot = process.getuid() === 0;
  // Debian drops a kernel from its archive soon after the next, so old package lists name one that is gone.
  if (isRoot) execFileSync('apt-get', ['-qq', 'update'], { stdio: 'inherit' });
  const asRoot = isRoot ? [] : ['unshare', '--map-root-user'];
  const [command, ...args] = [...asRoot, 'bash', BUILD_IMAGE, IMAGE, process.execPath];
  execFileSync(command, args, { stdio: 'inherit' });
  writeFileSync(stamp, recipe);
}

export default async function install() {
  buildImage();
  // The guest sees only the checkout, and would take minutes to decompress a package.
  const folder = join(CHECKOUT, 'release/for-guest');
  await buildDeb('amd64', folder, 'none');
  return () => rmSync(folder, { recursive: true });
}
