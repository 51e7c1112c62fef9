import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

const CACHE = fileURLToPath(new URL('../../.cache/wine', import.meta.url));

export const SOURCES = fileURLToPath(new URL('stand-ins', import.meta.url));
/** Windows' node.exe and koffi's binary for it. */
export const PACKAGES = join(CACHE, 'node_modules');
export const BUILT = join(CACHE, 'built');
/** Holds only a link to libpcap's headers, so that the Windows compiler sees no other header of this system. */
export const INCLUDE = join(CACHE, 'include');

export const COMPILER = 'x86_64-w64-mingw32-gcc';
export const COMPILER_FLAGS = ['-Wall', '-Werror', '-isystem', INCLUDE, '-I', SOURCES];
