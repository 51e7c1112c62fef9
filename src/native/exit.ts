import { hasCallsInBackground } from './background.js';
import { bind } from './koffi.js';
import { kernel32 } from './windows.js';

const THIS_PROCESS = -1;

const terminateProcess = bind<[number, number]>(kernel32, 'int __stdcall TerminateProcess(intptr_t, uint)');

/** For the command only. Node's exit waits for its thread pool, where Windows may block a call for seconds or more. */
export function exit(code: number): never {
  if (process.platform === 'win32' && hasCallsInBackground()) terminateProcess()(THIS_PROCESS, code);
  process.exit(code);
}
