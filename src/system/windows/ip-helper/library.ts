import { bind } from '../../../native/koffi.js';
import { loadSystemLibrary } from '../../../native/windows.js';
import { once } from '../../../support/once.js';

export const iphlpapi = once(() => loadSystemLibrary('iphlpapi.dll'));

/** `P` is a pointer, `U` a 32-bit integer and `W` a 16-bit one. */
const C_TYPES = { P: 'void *', U: 'uint', W: 'ushort' };
type Letter = keyof typeof C_TYPES;
type Arguments<Letters extends Letter[]> = {
  [At in keyof Letters]: Letters[At] extends 'P' ? Uint8Array | bigint | null : number;
};

/** Binds a function of iphlpapi.dll that returns an error code or a count. */
export const declare = <Letters extends Letter[]>(name: string, ...parameters: Letters) =>
  bind<Arguments<Letters>>(iphlpapi, `uint __stdcall ${name}(${parameters.map((each) => C_TYPES[each]).join(', ')})`);
