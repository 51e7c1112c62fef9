import { chmodSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { installNodeModules, runPackageBin } from './setup.mjs';

installNodeModules();
const { build } = await import('rolldown');
const { buildVendorIndex } = await import('./vendor-index.mjs');

const library = { index: 'src/index.ts', packets: 'src/packets/index.ts', capture: 'src/capture/index.ts' };
const { version, dependencies } = JSON.parse(readFileSync('package.json', 'utf8'));

function bundle(format, extension, input) {
  return build({
    input,
    platform: 'node',
    external: ['#vendor-index', ...Object.keys(dependencies).map((name) => new RegExp(`^${name}(/|$)`))],
    transform: { target: 'node20', define: { ERSATZ_VERSION: JSON.stringify(version) } },
    output: {
      format,
      dir: `dist/${format}`,
      entryFileNames: `[name].${extension}`,
      chunkFileNames: `[name]-[hash].${extension}`,
      dynamicImportInCjs: false,
    },
  });
}

rmSync('dist', { recursive: true, force: true });
// The command is CommonJS because Node starts it sooner than an ES module.
await bundle('cjs', 'cjs', { ...library, cli: 'src/cli/main.ts' });
await bundle('esm', 'mjs', library);
chmodSync('dist/cjs/cli.cjs', 0o755);
buildVendorIndex();

// One set of declarations, marked as CommonJS, serves both module systems.
runPackageBin('typescript', 'tsc', []);
rmSync('dist/types/cli', { recursive: true });
writeFileSync('dist/types/package.json', '{ "type": "commonjs" }\n');
for (const [name, source] of Object.entries(library)) {
  writeFileSync(`dist/esm/${name}.d.mts`, `export * from '${source.replace(/^src(.*)ts$/, '../types$1js')}';\n`);
}
