// Set-up shared by the npm scripts. It imports no package, because it runs before any is installed.
import { spawnSync } from 'node:child_process';
import { existsSync, mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

export const ROOT = fileURLToPath(new URL('..', import.meta.url));
export const LAB = join(ROOT, 'test/lab/lab.sh');
export const CLI = join(ROOT, 'dist/cjs/cli.cjs');
process.chdir(ROOT);
if (process.platform === 'linux') process.env.PATH += ':/usr/sbin:/sbin';

/** Returns the exit code. */
export function attempt(command, args, options = {}) {
  return spawnSync(command, args, { stdio: 'inherit', ...options }).status ?? 1;
}

export function run(command, args, options) {
  const status = attempt(command, args, options);
  if (status !== 0) process.exit(status);
}

/** The command and arguments that run npm. On Windows `npm` is a batch file, which needs a shell. */
export function npm(args) {
  const cli = process.env.npm_execpath;
  if (cli?.endsWith('npm-cli.js')) return [process.execPath, [cli, ...args]];
  return process.platform === 'win32' ? ['cmd.exe', ['/c', 'npm', ...args]] : ['npm', args];
}

export function packageBin(name, bin) {
  const folder = join(ROOT, 'node_modules', name);
  const manifest = JSON.parse(readFileSync(join(folder, 'package.json'), 'utf8'));
  return join(folder, typeof manifest.bin === 'string' ? manifest.bin : manifest.bin[bin]);
}

export const runPackageBin = (name, bin, args) => run(process.execPath, [packageBin(name, bin), ...args]);

export function installNodeModules() {
  const { dependencies, devDependencies } = JSON.parse(readFileSync('package.json', 'utf8'));
  if (Object.keys({ ...dependencies, ...devDependencies }).every((name) => existsSync(`node_modules/${name}`))) return;
  console.error('Installing npm packages.');
  // A global install from git passes its own location down, which is not where these belong.
  run(...npm(['ci', '--ignore-scripts', '--include=dev', '--global=false', '--prefix', ROOT]), {
    stdio: ['ignore', 2, 2],
  });
}

export const build = () => run(process.execPath, ['scripts/build.mjs']);

/** Installs the Debian packages that are missing. Returns why it could not, or null. */
export function installSystemPackages(packages) {
  if (process.platform !== 'linux') return 'it needs Linux';
  if (attempt('apt-get', ['--version'], { stdio: 'ignore' }) !== 0) {
    console.error(`This needs your distribution's equivalents of the Debian packages ${packages.join(', ')}.`);
    return null;
  }
  const status = (name) => spawnSync('dpkg-query', ['--status', name], { encoding: 'utf8' }).stdout;
  const missing = packages.filter((name) => !/^Status: .* installed$/m.test(status(name)));
  if (missing.length === 0) return null;
  console.error(`Installing system packages with apt-get: ${missing.join(' ')}`);
  const sudo = process.getuid() === 0 ? [] : ['sudo', ...(process.stdin.isTTY ? [] : ['-n'])];
  const apt = (...args) => {
    const [command, ...rest] = [...sudo, 'env', 'DEBIAN_FRONTEND=noninteractive', 'apt-get', '-qq', ...args];
    return attempt(command, rest, { stdio: ['inherit', 'ignore', 'inherit'] });
  };
  apt('update');
  const failed = apt('install', '-y', '--no-install-recommends', ...missing) !== 0;
  return failed ? `these packages could not be installed: ${missing.join(' ')}` : null;
}

/**
 * Unpacks daemons, and the libraries that they lack, under .cache/daemons for test/lab/daemon.sh. Installed, they
 * would start on this machine's own network, now and at every boot. Returns why it could not, or null.
 */
export function unpackDaemons(packages = ['avahi-daemon', 'samba', 'minidlna']) {
  const folder = join(ROOT, '.cache/daemons');
  const stamps = packages.map((name) => join(folder, `${name}.unpacked`));
  if (stamps.every(existsSync)) return null;
  if (attempt('apt-get', ['--version'], { stdio: 'ignore' }) !== 0) return 'its daemons need apt-get';
  console.error(`Unpacking ${packages.join(', ')} under .cache/daemons. They are not installed, and start nowhere.`);
  const debs = join(folder, 'debs');
  mkdirSync(debs, { recursive: true });
  // Lists of our own need no root, and are never out of date.
  mkdirSync(join(debs, 'lists/partial'), { recursive: true });
  const settings = [`Dir::State::Lists=${debs}/lists`, `Dir::Cache=${debs}`, 'APT::Sandbox::User=root'];
  const apt = (...args) =>
    spawnSync('apt-get', ['-q', ...settings.flatMap((each) => ['-o', each]), ...args], { cwd: debs, encoding: 'utf8' });
  apt('update');
  const plan = apt('install', '--simulate', '--no-install-recommends', ...packages).stdout;
  const download = apt('download', ...new Set([...packages, ...(plan.match(/(?<=^Inst )\S+/gm) ?? [])]));
  const files = readdirSync(debs).filter((name) => name.endsWith('.deb'));
  const unpacked =
    download.status === 0 && files.every((name) => !attempt('dpkg-deb', ['-x', join(debs, name), folder]));
  rmSync(debs, { recursive: true });
  if (!unpacked) return `these packages could not be unpacked: ${packages.join(' ')} (${download.stderr.trim()})`;
  for (const stamp of stamps) writeFileSync(stamp, '');
  return null;
}

/** Installs `packages` and tries the lab. Returns why it cannot run here, or null. */
export function prepareLab(packages = []) {
  const failure = installSystemPackages(['iproute2', 'util-linux', ...packages]);
  if (failure) return failure;
  const trial = spawnSync('bash', [LAB, 'true'], { encoding: 'utf8', timeout: 60_000 });
  return trial.status === 0 ? null : `network namespaces are not available (${trial.stderr?.trim().split('\n')[0]})`;
}

/** Compiles the optional addons that do not load yet. A failure is not fatal: their tests name it. */
export function buildAddons() {
  for (const name of ['cap', 'raw-socket']) {
    if (attempt(process.execPath, ['-e', `require('${name}')`], { stdio: 'ignore' }) === 0) continue;
    console.error(`Compiling the optional addon ${name}.`);
    // `npm install` drops one that it could not compile, as when libpcap's headers were not there yet.
    if (!existsSync(`node_modules/${name}`))
      attempt(...npm(['install', '--no-save', '--ignore-scripts', '--include=dev']), { stdio: 'ignore' });
    attempt(...npm(['rebuild', name]), { stdio: 'ignore' });
  }
}

/** Puts npm packages that only tests or benchmarks need in a folder of their own under .cache. */
export function installTools(folder, specs) {
  const prefix = join(ROOT, '.cache', folder);
  const stamp = join(prefix, 'installed');
  if (existsSync(stamp) && readFileSync(stamp, 'utf8') === specs.join(' ')) return join(prefix, 'node_modules');
  console.error(`Installing ${specs.join(', ')} under .cache/${folder}.`);
  mkdirSync(prefix, { recursive: true });
  writeFileSync(join(prefix, 'package.json'), '{ "private": true }\n');
  // --force admits packages that are built for another platform.
  const flags = ['--prefix', prefix, '--ignore-scripts', '--no-bin-links', '--force', '--loglevel=error'];
  if (attempt(...npm(['install', ...flags, ...specs]), { stdio: ['ignore', 'ignore', 2] }) !== 0) {
    throw new Error(`Could not install ${specs.join(', ')}`);
  }
  writeFileSync(stamp, specs.join(' '));
  return join(prefix, 'node_modules');
}

/** Builds, and runs a script in the lab with this process's arguments. */
export function runInLab(script, { packages = [], daemons = false, nodeFlags = [], env = process.env } = {}) {
  build();
  const obstacle = prepareLab(packages) ?? (daemons ? unpackDaemons() : null);
  if (obstacle) {
    console.error(`This cannot run here: ${obstacle}.`);
    process.exit(3);
  }
  run('bash', [LAB, process.execPath, ...nodeFlags, script, ...process.argv.slice(2)], { env });
}
