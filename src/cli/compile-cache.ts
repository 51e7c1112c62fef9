// Compiling our code is a quarter of a short command's time. Node's own compile cache needs Node 22.8, and keeps only
// what V8 compiles at load. This one is written after a command has run, so it holds the functions that were called.
import { existsSync, lstatSync, mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { basename, dirname, isAbsolute, join } from 'node:path';
import { Script } from 'node:vm';

const OTHERS_MAY_WRITE = 0o022;
const STICKY = 0o1000;

/**
 * Whether the folder is the user's, making it if its parent is. Throws if anyone but the user or root could
 * replace it or a folder above it.
 */
function ownFolder(folder: string, user: number): boolean {
  const parentIsOwn = dirname(folder) !== folder && ownFolder(dirname(folder), user);
  if (parentIsOwn && !lstatSync(folder, { throwIfNoEntry: false })) mkdirSync(folder, { mode: 0o700 });
  const { uid, mode } = lstatSync(folder);
  const shared = (mode & OTHERS_MAY_WRITE) !== 0;
  if ((uid !== user && uid !== 0) || (shared && !(mode & STICKY))) throw new Error(`${folder} is not private`);
  return uid === user && !shared;
}

/** The user's private folder for the cache, or null. Under sudo, HOME may be another user's. */
function cacheFolder(): string | null {
  // Deno and Bun have caches of their own, and on Windows Node cannot tell who may write a folder.
  const user = process.versions.deno || process.versions.bun ? undefined : process.geteuid?.();
  if (user === undefined) return null;
  const { XDG_CACHE_HOME, HOME = '', NODE_DISABLE_COMPILE_CACHE } = process.env;
  const caches = XDG_CACHE_HOME || join(HOME, process.platform === 'darwin' ? 'Library/Caches' : '.cache');
  if (NODE_DISABLE_COMPILE_CACHE || !isAbsolute(caches)) return null;
  const folder = join(caches, 'ersatz', `${process.version}-${process.arch}`);
  return ignoringFailure(() => ownFolder(folder, user)) ? folder : null;
}

/** The cache only shortens the start, so a command works without it. */
function ignoringFailure<T>(work: () => T): T | undefined {
  try {
    return work();
  } catch {
    return undefined;
  }
}

/** V8 would run code that is damaged or is for another source. So an entry holds the source, and then the code twice. */
function codeIn(entry: Buffer, source: Buffer): Buffer | undefined {
  const middle = (source.length + entry.length) >>> 1;
  const code = entry.subarray(source.length, middle);
  return source.equals(entry.subarray(0, source.length)) && code.equals(entry.subarray(middle)) ? code : undefined;
}

const unsaved: (() => void)[] = [];

/** `require` for one of the command's files and for those beside it, with the code that `folder` has for them. */
function requireCached(file: string, folder: string): unknown {
  const require = createRequire(file);
  const loaded = require.cache[file];
  if (loaded) return loaded.exports;
  const source = readFileSync(file);
  const entry = join(folder, basename(file, '.cjs'));
  const cachedData = ignoringFailure(() => codeIn(readFileSync(entry), source));
  const script = new Script(`(function (exports, require, module, __filename, __dirname) {\n${source}\n})`, {
    filename: file,
    lineOffset: -1,
    cachedData,
  });
  if (!cachedData || script.cachedDataRejected) {
    unsaved.push(() => {
      const code = script.createCachedData();
      writeFileSync(entry, Buffer.concat([source, code, code]), { mode: 0o600 });
    });
  }
  const module = { exports: {} };
  const requireNext = (id: string) =>
    id.startsWith('./') ? requireCached(join(dirname(file), id), folder) : require(id);
  script.runInThisContext()(module.exports, requireNext, module, file, dirname(file));
  require.cache[file] = { ...module, id: file, filename: file, loaded: true } as NodeJS.Module;
  return module.exports;
}

/** Loads the command. `save` keeps what has been compiled since, and drops what an earlier release left. */
export function requireCommand(file: string): { exports: unknown; save(): void } {
  const folder = cacheFolder();
  function save(): void {
    if (!folder || unsaved.length === 0) return;
    for (const name of readdirSync(folder)) {
      if (!existsSync(join(dirname(file), `${name}.cjs`))) rmSync(join(folder, name), { force: true });
    }
    for (const write of unsaved.splice(0)) write();
  }
  return {
    exports: folder ? requireCached(file, folder) : createRequire(file)(file),
    save: () => ignoringFailure(save),
  };
}
