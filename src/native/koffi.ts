import { createRequire } from 'node:module';
import { fileURLToPath } from 'node:url';
import type * as KoffiModule from 'koffi';
import { ErsatzError, messageOf, systemCodeOf } from '../support/errors.js';
import { once } from '../support/once.js';
import { RUNTIME } from './runtime.js';
import { inWorker } from './worker.js';

export type Koffi = typeof KoffiModule;

/** A bundle in CommonJS form has __filename and no import.meta; one in ES form has the reverse. */
export const thisFile = (): string =>
  typeof __filename === 'string' && !__filename.startsWith('[') ? __filename : fileURLToPath(import.meta.url);

const requireHere = (): NodeJS.Require => createRequire(thisFile());

export function addonUnavailable(name: string, hint: string, cause: unknown): ErsatzError {
  const reason = messageOf(cause).split(/\r?\n/)[0];
  return new ErsatzError('UNAVAILABLE', `The ${name} package did not load: ${reason}`, { hint, cause });
}

/** Where an optional addon is. These use V8 and libuv directly, which only Node offers in full. */
export function addonPath(name: string, hint: string): string {
  if (RUNTIME !== 'Node') throw new ErsatzError('UNAVAILABLE', `The ${name} package needs Node, not ${RUNTIME}`);
  try {
    return requireHere().resolve(name);
  } catch (cause) {
    throw addonUnavailable(name, hint, cause);
  }
}

export function requireAddon(name: string, hint: string): unknown {
  const path = addonPath(name, hint);
  try {
    return requireHere()(path);
  } catch (cause) {
    throw addonUnavailable(name, hint, cause);
  }
}

const NO_PACKAGE = 'A bundle cannot hold koffi: run `npm install koffi@3.3` in its folder, and ship node_modules too.';
const NO_BINARY = 'Reinstall on this machine without --omit=optional: koffi ships its binaries that way.';

/** Loaded at its first use, never at import. Bundlers leave the call alone. */
export const koffi = once((): Koffi => {
  try {
    return requireHere()('koffi');
  } catch (cause) {
    throw addonUnavailable('koffi', systemCodeOf(cause) === 'MODULE_NOT_FOUND' ? NO_PACKAGE : NO_BINARY, cause);
  }
});

/** A native function. Its `async` form does not keep Buffer arguments alive: hold them until the callback. */
export type NativeFunction<Args extends unknown[], Result> = ((...args: Args) => Result) & {
  async(...args: [...Args, (error: unknown, result: Result) => void]): void;
};

export type Library = KoffiModule.LibraryHandle;

/** The process's own symbols: no need to know whether the C library is glibc, musl, Bionic or libSystem. */
export const thisProcess = once(() => koffi().load(null));

const declarations = new Map<() => Library, (() => unknown)[]>();

/**
 * Binds at the first call, because a missing symbol throws and should disable only what needs it. koffi crashes
 * the process if a worker is terminated in the middle of a binding, so a worker binds a library's functions
 * together, and none is left for a later reply or timeout to bind.
 */
export function bind<Args extends unknown[], Result = number>(
  library: () => Library,
  prototype: string,
): () => NativeFunction<Args, Result> {
  const binding = once(() => {
    const handle = library();
    try {
      return handle.func(prototype) as NativeFunction<Args, Result>;
    } catch (cause) {
      throw new ErsatzError('UNAVAILABLE', messageOf(cause), { cause });
    }
  });
  const siblings = declarations.get(library) ?? [];
  declarations.set(library, siblings);
  siblings.push(binding);
  return once(() => {
    if (inWorker()) for (const sibling of siblings) ifExported(sibling);
    return binding();
  });
}

/** Null for a function that this version of its library lacks. */
export function ifExported<F>(binding: () => F): F | null {
  try {
    return binding();
  } catch {
    return null;
  }
}

/** Bytes in a pointer, and in a `long` or `size_t` outside Windows. */
export const WORD_BYTES = ['arm', 'ia32'].includes(process.arch) ? 4 : 8;

/** Every platform that koffi supports is little-endian. */
export function writePointer(buffer: Buffer, at: number, address: bigint): void {
  if (WORD_BYTES === 8) buffer.writeBigUInt64LE(address, at);
  else buffer.writeUInt32LE(Number(address), at);
}
