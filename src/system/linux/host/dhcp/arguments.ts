import { closeSync, openSync, readSync } from 'node:fs';
import { pointer } from '../../../../native/struct.js';
import { attempt, readIfPresent } from '../../procfs/files.js';

/** `startstack` in proc_pid_stat(5), counted from the field after the name. */
const STACK_FIELD = 25;
const MAX_ARGUMENTS = 256;
const MAX_ARGUMENT_BYTES = 4096;

/**
 * The arguments of a process that has written a title over /proc/PID/cmdline. Its stack starts with
 * argc and argv, which setproctitle points at copies. Null unless every one can be read.
 */
export function argumentsBehindTitle(pid: number): string[] | null {
  const file = attempt(() => openSync(`/proc/${pid}/mem`, 'r'));
  if (file === null) return null;
  const read = (at: bigint, length: number): Buffer => {
    const bytes = Buffer.alloc(length);
    return bytes.subarray(0, readSync(file, bytes, 0, length, at));
  };
  const stack = BigInt(readIfPresent(`/proc/${pid}/stat`)?.split(') ').at(-1)?.split(' ')[STACK_FIELD] ?? 0);
  const word = (position: number): bigint => pointer.read(read(stack + BigInt(position * pointer.size), pointer.size));
  const args = attempt(() => {
    const count = Number(word(0));
    if (count < 1 || count > MAX_ARGUMENTS || word(count + 1) !== 0n) return null;
    const texts = Array.from({ length: count - 1 }, (_, each) => read(word(each + 2), MAX_ARGUMENT_BYTES).toString());
    // An empty argument may have been overwritten by the title.
    const whole = texts.map((text) => /^([^\0\uFFFD]+)\0/.exec(text)?.[1] ?? '');
    return whole.includes('') ? null : whole;
  });
  closeSync(file);
  return args;
}
