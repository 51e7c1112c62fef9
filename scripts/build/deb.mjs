import { execFile } from 'node:child_process';
import { createHash } from 'node:crypto';
import * as fs from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join, relative } from 'node:path';
import { promisify } from 'node:util';
import { gzipSync } from 'node:zlib';
import { installTools } from '../setup.mjs';
import { importSource } from './bundle.mjs';

/** The package carries this Node, so its security fixes reach users only when this is raised. */
const NODE_VERSION = '24.24.0';
/** Debian's names for processors, and npm's. */
export const CPUS = { amd64: 'x64', arm64: 'arm64' };

const LIB = 'usr/lib/ersatz';
const DOC = 'usr/share/doc/ersatz';
const SETTINGS = 'etc/default/ersatz';

const read = (path) => fs.readFileSync(path, 'utf8');

/** Each path in the package, and the file or folder that it is copied from. */
function copiedFiles(cpu) {
  const { packages } = JSON.parse(read('package-lock.json'));
  const koffi = `@koromix/koffi-linux-${cpu}`;
  const binaries = installTools(`deb-${cpu}`, [
    `node-linux-${cpu}@${NODE_VERSION}`,
    `${koffi}@${packages['node_modules/koffi'].version}`,
  ]);
  const dependencies = Object.keys(packages).filter(
    (path) => path && !['dev', 'optional', 'devOptional'].some((kind) => packages[path][kind]),
  );
  const program = ['package.json', 'dist/cjs', 'data', ...dependencies];
  return {
    ...Object.fromEntries(program.map((path) => [`${LIB}/${path}`, path])),
    ...Object.fromEntries(
      ['postinst', 'prerm', 'postrm'].map((name) => [`DEBIAN/${name}`, `packaging/debian/${name}`]),
    ),
    [`${LIB}/node`]: join(binaries, `node-linux-${cpu}/bin/node`),
    [`${LIB}/node_modules/${koffi}`]: join(binaries, koffi),
    [`${DOC}/LICENSE.node`]: join(binaries, `node-linux-${cpu}/LICENSE`),
    [`${DOC}/README.md`]: 'README.md',
    [`${DOC}/docs`]: 'docs',
    [SETTINGS]: 'packaging/ersatz.default',
    'usr/bin/ersatz': 'packaging/debian/ersatz',
    'usr/lib/systemd/system/ersatz-monitor.service': 'packaging/ersatz-monitor.service',
  };
}

/** Each path in the package, and its contents. */
async function writtenFiles() {
  const { COMPLETION_SCRIPTS } = await importSource('src/cli/help/shells.ts');
  const others = `The package holds Node.js ${NODE_VERSION}, whose licence is in LICENSE.node beside this file.
Each package in /${LIB}/node_modules has its licence in its own folder.\n`;
  return {
    [`${DOC}/copyright`]: [read('LICENSE'), others, read('data/NOTICE'), read('dist/LICENSES')].join('\n----\n\n'),
    'usr/share/man/man1/ersatz.1.gz': gzipSync(read('dist/ersatz.1'), { level: 9 }),
    'usr/share/bash-completion/completions/ersatz': `${COMPLETION_SCRIPTS.bash}\n`,
    'usr/share/zsh/vendor-completions/_ersatz': `${COMPLETION_SCRIPTS.zsh}\n`,
    'usr/share/fish/vendor_completions.d/ersatz.fish': `${COMPLETION_SCRIPTS.fish}\n`,
    'DEBIAN/conffiles': `/${SETTINGS}\n`,
  };
}

const control = (version, architecture, bytes) => `Package: ersatz
Version: ${version}
Architecture: ${architecture}
Maintainer: The ersatz project
Installed-Size: ${Math.ceil(bytes / 1024)}
Depends: libc6 (>= 2.28), libgcc-s1 | libgcc1, libstdc++6 (>= 6)
Suggests: libpcap0.8
Section: net
Priority: optional
Description: find, name, ping and monitor the devices on a network
 ersatz finds the MAC behind an IP address, pings, sweeps a LAN, names its
 devices, and reports who comes and goes. It carries its own Node.js ${NODE_VERSION}.
`;

/** Packs the current build, and returns the path of the package. */
export async function buildDeb(architecture, folder, compression = 'xz') {
  const { version } = JSON.parse(read('package.json'));
  const root = fs.mkdtempSync(join(tmpdir(), 'ersatz-deb-'));
  const write = (path, contents) => {
    fs.mkdirSync(dirname(join(root, path)), { recursive: true });
    fs.writeFileSync(join(root, path), contents);
  };
  try {
    for (const [path, source] of Object.entries(copiedFiles(CPUS[architecture])))
      fs.cpSync(source, join(root, path), { recursive: true, dereference: true });
    for (const [path, contents] of Object.entries(await writtenFiles())) write(path, contents);
    const paths = fs.readdirSync(root, { recursive: true }).map((path) => join(root, path));
    const files = paths.filter((path) => fs.statSync(path).isFile() && !path.startsWith(join(root, 'DEBIAN')));
    const sums = files.map(
      (path) => `${createHash('md5').update(fs.readFileSync(path)).digest('hex')}  ${relative(root, path)}\n`,
    );
    write('DEBIAN/md5sums', sums.join(''));
    write(
      'DEBIAN/control',
      control(
        version,
        architecture,
        files.reduce((sum, path) => sum + fs.statSync(path).size, 0),
      ),
    );
    // The builder's umask must not decide who may run it. The settings may hold a token.
    await promisify(execFile)('chmod', ['-R', 'u=rwX,go=rX', root]);
    fs.chmodSync(join(root, SETTINGS), 0o600);
    fs.mkdirSync(folder, { recursive: true });
    const deb = join(folder, `ersatz_${version}_${architecture}.deb`);
    await promisify(execFile)('dpkg-deb', ['--root-owner-group', `-Z${compression}`, '-z1', '--build', root, deb]);
    return deb;
  } finally {
    fs.rmSync(root, { recursive: true });
  }
}
