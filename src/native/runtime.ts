import { ErsatzError } from '../support/errors.js';

declare const Deno: { permissions: { querySync(permission: { name: string }): { state: string } } };

export const RUNTIME = process.versions.bun ? 'Bun' : process.versions.deno ? 'Deno' : 'Node';

const DENO_PERMISSIONS = ['env', 'ffi', 'net', 'read', 'run', 'sys', 'write'];

/**
 * Deno shows /proc only to a program that has every permission. With fewer, facts would be missing without a word,
 * and a refused UDP socket throws where nothing can catch it.
 */
export function assertPermitted(): void {
  if (RUNTIME !== 'Deno') return;
  const missing = DENO_PERMISSIONS.filter((name) => Deno.permissions.querySync({ name }).state !== 'granted');
  if (missing.length === 0) return;
  throw new ErsatzError('PERMISSION_DENIED', `Deno has not granted these permissions: ${missing.join(', ')}`, {
    hint: 'Run it with `deno run --allow-all`.',
  });
}
