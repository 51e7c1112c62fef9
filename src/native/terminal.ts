// For the command only. Node can stop a terminal's echo only by raw mode, which also takes Ctrl-C and what is typed ahead.
import { bind, thisProcess } from './koffi.js';

const tcgetpgrp = bind<[number]>(thisProcess, 'int tcgetpgrp(int)');
const getpgrp = bind<[]>(thisProcess, 'int getpgrp()');
const tcgetattr = bind<[number, Uint8Array]>(thisProcess, 'int tcgetattr(int, void *)');
const tcsetattr = bind<[number, number, Uint8Array]>(thisProcess, 'int tcsetattr(int, int, void *)');

const STDERR = 2;
/** More than any system's `struct termios`. */
const TERMIOS_BYTES = 256;
/** `c_lflag` is the fourth `tcflag_t`, which is a `long` on macOS and an `int` elsewhere. */
const LOCAL_FLAGS = 3 * (process.platform === 'darwin' ? 8 : 4);
const ECHO = 0x8;
const TCSANOW = 0;

/** Windows has no background jobs, and echoes keys only to a program that reads them. koffi may also be missing. */
function onUnix(work: () => boolean): boolean {
  try {
    return process.platform !== 'win32' && work();
  } catch {
    return false;
  }
}

/** Whether the terminal now belongs to another job, as after `ersatz scan &`. */
export const isInBackground = (): boolean => onUnix(() => ![-1, getpgrp()()].includes(tcgetpgrp()(STDERR)));

/** Sets whether the terminal shows what is typed. Returns whether that changed it. */
export const setEcho = (on: boolean): boolean =>
  onUnix(() => {
    const termios = Buffer.alloc(TERMIOS_BYTES);
    if (tcgetattr()(STDERR, termios) !== 0) return false;
    const flags = termios.readUInt8(LOCAL_FLAGS);
    if (Boolean(flags & ECHO) === on) return false;
    termios.writeUInt8(flags ^ ECHO, LOCAL_FLAGS);
    return tcsetattr()(STDERR, TCSANOW, termios) === 0;
  });
