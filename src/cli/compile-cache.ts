import { lstatSync, mkdirSync } from 'node:fs';
import { dirname, isAbsolute, join } from 'node:path';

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

/** Node 22.8 and later can keep compiled code. Its default folder is shared, and under sudo HOME may be another's. */
export function enableCompileCache(): void {
  // Deno has its own, and may refuse what is read below.
  if (process.versions.deno) return;
  const enable: unknown = Reflect.get(process.getBuiltinModule('node:module'), 'enableCompileCache');
  const { XDG_CACHE_HOME, HOME = '', NODE_DISABLE_COMPILE_CACHE } = process.env;
  const folder = join(
    XDG_CACHE_HOME || join(HOME, process.platform === 'darwin' ? 'Library/Caches' : '.cache'),
    'ersatz',
  );
  // On Windows Node cannot tell who may write a folder.
  const user = process.geteuid?.();
  if (typeof enable !== 'function' || user === undefined || NODE_DISABLE_COMPILE_CACHE || !isAbsolute(folder)) return;
  try {
    if (ownFolder(folder, user)) enable(folder);
  } catch {
    // The cache only shortens the start.
  }
}
