import { existsSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { decode, encode } from '@jridgewell/sourcemap-codec';
import { build } from 'rolldown';

const { version, dependencies } = JSON.parse(readFileSync('package.json', 'utf8'));

const packagePattern = (name) => new RegExp(`^${name}(/|$)`);

/** Only text that is not ASCII is measured, and that happens in the middle of synchronous code. */
const deferTextWidth = {
  name: 'defer-text-width',
  resolveId: (name) => (name === 'string-width' ? '\0text-width' : null),
  load: (id) =>
    id === '\0text-width' ? "export default (text) => require('./text-width.cjs').stringWidth(text);" : null,
};

const GETTER =
  /Object\.defineProperty\(exports, ['"]([\w$]+)['"], \{\s*enumerable: true,\s*get: function ?\(\) \{\s*return ([\w$]+);\s*\}\s*\}\)/g;

/** Every call into another CommonJS chunk would go through a getter, which only an export that changes needs. */
const plainExports = {
  name: 'plain-exports',
  transform(code, id) {
    if (id.endsWith('.ts') && /^export (let|var) /m.test(code))
      this.error(`${id} exports a variable, whose changes other chunks would miss`);
  },
  // The getters follow all of the chunk's code, so its source map still holds.
  renderChunk: (code, { isEntry }) => (isEntry ? null : { code: code.replace(GETTER, 'exports.$1 = $2'), map: null }),
};

/**
 * Each file costs a lookup, so what one command needs shares a chunk. Each group takes what its modules import,
 * so cli/main.ts is in none: the library would load that chunk for a module they share, and run the command.
 */
const GROUPS = [
  {
    name: 'core',
    test: /src[\\/]((packets|system[\\/]linux|capture[\\/]packet-socket)[\\/])?index\.ts/,
    priority: 1,
  },
  {
    name: 'command-line',
    test: /src[\\/](cli[\\/](parse|signals|call-options|output[\\/]output|commands[\\/](arp|mac))|native[\\/]exit)\.ts/,
  },
];

/** A stack trace needs only each line's file and number. Columns and names would make the maps six times as large. */
function keepLinesOnly(file) {
  const map = JSON.parse(readFileSync(file, 'utf8'));
  const lines = decode(map.mappings).map(([first]) => (first?.length > 1 ? [[0, first[1], first[2], 0]] : []));
  writeFileSync(file, JSON.stringify({ ...map, names: [], mappings: encode(lines) }));
}

/** Writes dist/cjs or dist/esm, and returns the ids of the modules in it. */
export async function bundle(format, input) {
  const extension = format === 'cjs' ? 'cjs' : 'mjs';
  const { output } = await build({
    input,
    platform: 'node',
    plugins: [deferTextWidth, plainExports],
    external: ['#vendor-index', 'chrono-node/en', './text-width.cjs', ...Object.keys(dependencies).map(packagePattern)],
    makeAbsoluteExternalsRelative: false,
    transform: { target: 'node20', define: { ERSATZ_VERSION: JSON.stringify(version) } },
    experimental: { attachDebugInfo: 'none' },
    output: {
      format,
      dir: `dist/${format}`,
      entryFileNames: `[name].${extension}`,
      chunkFileNames: `[name]-[hash].${extension}`,
      paths: { '#vendor-index': '../../data/vendor-index.cjs', 'chrono-node/en': '../cjs/chrono.cjs' },
      dynamicImportInCjs: false,
      comments: false,
      // Nothing is renamed or inlined, so that a stack trace names our functions. The maps give their files.
      minify: 'dce-only',
      sourcemap: true,
      sourcemapExcludeSources: true,
      codeSplitting: { groups: GROUPS },
    },
  });
  for (const { fileName } of output) if (fileName.endsWith('.map')) keepLinesOnly(`dist/${format}/${fileName}`);
  return output.flatMap(({ moduleIds = [] }) => moduleIds);
}

/** Writes a file that is loaded only when it is needed, and returns the ids of the modules in it. */
export async function bundleDeferred(name) {
  const { output } = await build({
    input: `scripts/build/${name}`,
    platform: 'node',
    output: { format: 'cjs', file: `dist/cjs/${name.replace('.mjs', '.cjs')}`, minify: true },
  });
  return output[0].moduleIds;
}

/** The exports of a file in src/, for a build step that needs its definitions. */
export async function importSource(input) {
  const dir = mkdtempSync(join('node_modules', '.ersatz-'));
  try {
    await build({
      input: { source: input },
      platform: 'node',
      external: [...Object.keys(dependencies), 'string-width'].map(packagePattern),
      logLevel: 'silent',
      output: { dir, entryFileNames: '[name].mjs', codeSplitting: false },
    });
    return await import(pathToFileURL(join(dir, 'source.mjs')));
  } finally {
    rmSync(dir, { recursive: true });
  }
}

/** The licences of the packages that were bundled in. */
export function writeLicences(moduleIds) {
  const folders = new Set(moduleIds.flatMap((id) => /^.*node_modules[\\/][^\\/]+/.exec(id) ?? []));
  const sections = [...folders]
    .filter(existsSync)
    .sort()
    .map((folder) => {
      const { name } = JSON.parse(readFileSync(join(folder, 'package.json'), 'utf8'));
      const file = readdirSync(folder).find((each) => /^licen[cs]e/i.test(each));
      return `${name}\n\n${readFileSync(join(folder, file), 'utf8').trim()}\n`;
    });
  writeFileSync('dist/LICENSES', ['The built files hold these packages.\n', ...sections].join('\n----\n\n'));
}
