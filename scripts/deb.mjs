// Usage: npm run deb [amd64 | arm64]. Builds a Debian package into release/.
import { buildDeb, CPUS } from './build/deb.mjs';
import { attempt, build } from './setup.mjs';

// npm keeps `--arch=arm64` for itself, and passes it on in the environment.
const words = process.argv.slice(2).flatMap((word) => word.replace(/^--(arch=?)?/, '') || []);
const [architecture = process.env.npm_config_arch ?? 'amd64', extra] = words;
if (!Object.hasOwn(CPUS, architecture) || extra) {
  console.error(`Usage: npm run deb [${Object.keys(CPUS).join(' | ')}]`);
  process.exit(2);
}
if (attempt('dpkg-deb', ['--version'], { stdio: 'ignore' }) !== 0) {
  console.error('This needs dpkg-deb, which is in the package dpkg.');
  process.exit(3);
}

build();
console.log(await buildDeb(architecture, 'release'));
