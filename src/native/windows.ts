import { ErsatzError, messageOf } from '../support/errors.js';
import { once } from '../support/once.js';
import { bind, koffi, type Library } from './koffi.js';

/** From winerror.h. */
export const ERROR = {
  fileNotFound: 2,
  accessDenied: 5,
  notEnoughMemory: 8,
  generalFailure: 31,
  notSupported: 50,
  badNetName: 67,
  invalidParameter: 87,
  bufferOverflow: 111,
  notImplemented: 120,
  insufficientBuffer: 122,
  noData: 232,
  ioPending: 997,
  notFound: 1168,
  networkUnreachable: 1231,
  hostUnreachable: 1232,
};

const MAX_ASYNC_CALLS = 4096;
const MAX_PATH = 260;
const FORMAT_FROM_SYSTEM_WITHOUT_INSERTS = 0x1200;

/** A "known DLL", which Windows never takes from the search path. */
export const kernel32 = once(() => {
  try {
    // Room for `waitForEvent`. It must be set before the first library is loaded, and this is ours.
    koffi().config({ max_async_calls: MAX_ASYNC_CALLS });
  } catch {
    // The program used koffi before us, so its limit stands.
  }
  return koffi().load('kernel32.dll');
});

export const ntdll = once(() => koffi().load('ntdll.dll'));

const getSystemDirectory = bind<[Buffer, number]>(kernel32, 'uint __stdcall GetSystemDirectoryW(void *, uint)');
const formatMessage = bind<[number, null, number, number, Buffer, number, null]>(
  kernel32,
  'uint __stdcall FormatMessageW(uint, void *, uint, uint, void *, uint, void *)',
);
export const closeHandle = bind<[bigint]>(kernel32, 'int __stdcall CloseHandle(void *)');

/** Bind it before the call that may fail: binding changes the last error. */
export const getLastError = bind<[]>(kernel32, 'uint __stdcall GetLastError()');

const systemDirectory = once(() => {
  const path = Buffer.alloc(2 * MAX_PATH);
  return path.toString('utf16le', 0, 2 * getSystemDirectory()(path, MAX_PATH));
});

/** Loads a DLL by its full path, so that a DLL of the same name in the current folder is never loaded. */
export function loadSystemLibrary(relativePath: string): Library {
  const path = `${systemDirectory()}\\${relativePath}`;
  try {
    return koffi().load(path);
  } catch (cause) {
    throw new ErsatzError('UNAVAILABLE', `${path} did not load: ${messageOf(cause)}`, { cause });
  }
}

function describe(code: number): string {
  const text = Buffer.alloc(1024);
  const length = formatMessage()(FORMAT_FROM_SYSTEM_WITHOUT_INSERTS, null, code, 0, text, text.length / 2, null);
  const message = text.toString('utf16le', 0, 2 * length).replace(/\.?\s*$/, '');
  return `error ${code}${message && `: ${message}`}`;
}

export const ADMINISTRATOR_HINT = 'Run it from a terminal that was started with "Run as administrator".';

/** An error for a call that returned a Windows error code. */
export function windowsCallFailed(call: string, code: number): ErsatzError {
  const message = `${call} failed (${describe(code)})`;
  if (code === ERROR.accessDenied) return new ErsatzError('PERMISSION_DENIED', message, { hint: ADMINISTRATOR_HINT });
  const unsupported = code === ERROR.notSupported || code === ERROR.notImplemented;
  return new ErsatzError(unsupported ? 'UNSUPPORTED' : 'SYSTEM_ERROR', message);
}

export function checkCall(call: string, code: number): void {
  if (code !== 0) throw windowsCallFailed(call, code);
}
