import { chmodSync, rmSync } from 'node:fs';
import { writeDeclarations } from './build/declarations.mjs';
import { buildVendorIndex } from './build/vendor-index.mjs';
import { installNodeModules } from './setup.mjs';

installNodeModules();
const { bundle, bundleDeferred, writeLicences } = await import('./build/bundle.mjs');
const { writeManPage } = await import('./build/man-page.mjs');

const library = { index: 'src/index.ts', packets: 'src/packets/index.ts', capture: 'src/capture/index.ts' };

rmSync('dist', { recursive: true, force: true });
// The command is CommonJS because Node starts it sooner than an ES module.
writeLicences([
  ...(await bundle('cjs', {
    ...library,
    cli: 'src/cli/launch.ts',
    main: 'src/cli/main.ts',
    'inventory-worker': 'src/tools/inventory/worker.ts',
  })),
  ...(await bundleDeferred('text-width.cjs')),
  ...(await bundleDeferred('chrono.mjs')),
]);
chmodSync('dist/cjs/cli.cjs', 0o755);
await bundle('esm', library);
buildVendorIndex();
await writeManPage();
writeDeclarations(library);
