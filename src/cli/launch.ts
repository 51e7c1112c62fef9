#!/usr/bin/env node
// Starts the command with V8's bytecode from an earlier run, which saves a quarter of a lookup's time.
// The cache lies beside the code, where whoever can write it could as well change the code. Node's own
// compile cache is in the shared temporary folder, which a command run with sudo must not trust.
import { accessSync, constants, readFileSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { Script } from 'node:vm';

/** The bundler puts a hash of the content in a chunk's name, so its cache cannot be out of date. */
const CHUNK = /^\.\/[\w-]+-[\w-]{8}\.cjs$/;
const USAGE_ERROR = 2;
const ENVIRONMENT_ERROR = 3;

/** V8 keeps only the functions that ran, so each command has a cache of its own. */
const commandName = /^[a-z]{1,12}$/.exec(process.argv[2] ?? '')?.[0];
const loaded = new Map<string, { exports: unknown }>();
const uncached = new Map<string, Script>();

function readCache(path: string): Buffer | undefined {
  try {
    return readFileSync(path);
  } catch {
    return undefined;
  }
}

function load(name: string): unknown {
  if (!name.startsWith('./')) return require(name);
  const known = loaded.get(name);
  if (known) return known.exports;
  const module = { exports: {} };
  loaded.set(name, module);
  const filename = `${__dirname}${name.slice(1)}`;
  const cachePath =
    commandName &&
    CHUNK.test(name) &&
    `${filename}.${commandName}.${process.platform}-${process.arch}-${process.version}.cache`;
  const cachedData = cachePath ? readCache(cachePath) : undefined;
  const source = `(function (module, exports, require, __filename, __dirname) {${readFileSync(filename, 'utf8')}\n})`;
  const script = new Script(source, { filename, cachedData });
  if (cachePath && (!cachedData || script.cachedDataRejected)) uncached.set(cachePath, script);
  script.runInThisContext()(module, module.exports, load, filename, __dirname);
  return module.exports;
}

process.once('exit', (code) => {
  for (const [path, script] of code === USAGE_ERROR ? [] : uncached) {
    const partial = `${path}.${Math.random().toString(36).slice(2)}.cache`;
    try {
      accessSync(__dirname, constants.W_OK);
      // Flushed before it gets its name, since V8 does not check what it is given.
      writeFileSync(partial, script.createCachedData(), { flag: 'wx', mode: 0o644, flush: true });
      renameSync(partial, path);
    } catch {
      // A read-only installation or a full disk does without.
      rmSync(partial, { force: true });
    }
  }
});

// npm only warns about `engines`, and distributions ship older versions.
if (typeof process.getBuiltinModule === 'function') load('./main.cjs');
else {
  process.stderr.write(`ersatz: Node ${process.version} is too old.\nInstall Node 20.19, or 22.3 or later.\n`);
  process.exitCode = ENVIRONMENT_ERROR;
}
