import { readFileSync } from 'node:fs';
import type { Ip } from '../../../packets/ip.js';
import { ErsatzError, isScarcity, messageOf } from '../../../support/errors.js';

/** Gives null if the read fails because a file or process is gone, or we may not look into it. */
export function attempt<T>(read: () => T): T | null {
  try {
    return read();
  } catch (error) {
    if (isScarcity(error)) throw error;
    return null;
  }
}

/** Null for a file that is absent or hidden, or that has no value in the interface's present state. */
export const readIfPresent = (path: string): string | null => attempt(() => readFileSync(path, 'utf8'));

export function readProcNet(name: string): string {
  try {
    return readFileSync(`/proc/net/${name}`, 'utf8');
  } catch (cause) {
    throw new ErsatzError('UNAVAILABLE', `Could not read /proc/net/${name}: ${messageOf(cause)}`, { cause });
  }
}

export const readAttribute = (name: string, attribute: string): string | null =>
  readIfPresent(`/sys/class/net/${name}/${attribute}`)?.trim() ?? null;

/** An address that the kernel printed as 32-bit words in the processor's byte order. */
export function ipInWords(hex: string): Ip {
  const bytes = Buffer.from(hex, 'hex');
  if (process.getBuiltinModule('node:os').endianness() === 'LE') bytes.swap32();
  return bytes.length === 4 ? bytes.readUInt32BE() : BigInt(`0x${bytes.toString('hex')}`);
}

/** The rows of /proc/net/dev. Old kernels leave no space after the colon. */
export const deviceRows = (text: string): { name: string; counters: string[] }[] =>
  [...text.matchAll(/^ *([^:\n]+): *(\d[\d ]*)$/gm)].map(([, name = '', counters = '']) => {
    return { name, counters: counters.split(/ +/) };
  });

/** Whether a numeric sysctl under net/ is on, or null where it is absent or hidden. */
export function readSwitch(path: string): boolean | null {
  const value = Number.parseInt(readIfPresent(`/proc/sys/net/${path}`) ?? '', 10);
  return Number.isNaN(value) ? null : value !== 0;
}
