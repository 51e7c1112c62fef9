import { existsSync, statSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { shellWord } from '../../support/checks.js';

/** How each package manager adds a package to the project in a folder, by the lock file that it keeps there. */
const MANAGERS = [
  ['pnpm-lock.yaml', 'pnpm add libsql@0.5 --dir'],
  ['yarn.lock', 'yarn add libsql@0.5 --cwd'],
  ['bun.lock', 'bun add libsql@0.5 --cwd'],
] as const;

const forShell = (path: string): string => (process.platform === 'win32' ? `"${path}"` : shellWord(path));

function nearestProject(folder: string): string | undefined {
  if (existsSync(join(folder, 'package.json'))) return folder;
  return dirname(folder) === folder ? undefined : nearestProject(dirname(folder));
}

/** The command that installs libsql where `ourFile`, a file of this package, can load it. */
export function commandForLibsql(ourFile: string): string {
  // Yarn's Plug'n'Play loads us from a cache that many projects share.
  if (process.versions.pnp) return 'yarn add libsql@0.5';
  const [beforeModules = '', ...rest] = ourFile.split(/[\\/]node_modules[\\/]/);
  // A clone or a bundle is in no node_modules.
  const folder = rest.length > 0 ? beforeModules : (nearestProject(dirname(ourFile)) ?? dirname(ourFile));
  const isRoots = statSync(folder, { throwIfNoEntry: false })?.uid === 0;
  const needsSudo = isRoots && ((process.geteuid?.() ?? 0) !== 0 || process.env.SUDO_UID !== undefined);
  const sudo = needsSudo ? 'sudo ' : '';
  // npm's global folder is PREFIX/lib, or PREFIX itself on Windows, and has no package.json.
  if (rest.length > 0 && !existsSync(join(folder, 'package.json')))
    return `${sudo}npm install -g libsql@0.5 --prefix ${forShell(basename(folder) === 'lib' ? dirname(folder) : folder)}`;
  const manager = MANAGERS.find(([lock]) => existsSync(join(folder, lock)))?.[1];
  return `${sudo}${manager ?? 'npm install libsql@0.5 --prefix'} ${forShell(folder)}`;
}
