import { bind } from '../../native/koffi.js';
import { type CType, u32, wideChars } from '../../native/struct.js';
import { loadSystemLibrary } from '../../native/windows.js';
import { once } from '../../support/once.js';

const HKEY_LOCAL_MACHINE = -0x7fff_fffe;
const RRF_RT_REG = { sz: 2, dword: 16 };
const VALUE = wideChars(8192);
/** S-1-5-32, the built-in groups, with room for the number of one. */
const BUILT_IN_SID = '01020000000000052000000000000000';
const GROUP = { administrators: 544, networkConfigurationOperators: 556 };

const advapi32 = once(() => loadSystemLibrary('advapi32.dll'));
const regGetValue = bind<[number, string, string, number, null, Buffer, Buffer]>(
  advapi32,
  'int __stdcall RegGetValueW(intptr_t, str16, str16, uint, void *, void *, void *)',
);
const checkTokenMembership = bind<[null, Buffer, Buffer]>(
  advapi32,
  'int __stdcall CheckTokenMembership(void *, void *, void *)',
);

function readValue<T>(key: string, name: string, kind: number, type: CType<T>): T | null {
  const value = Buffer.alloc(type.size);
  const size = Buffer.from(Uint32Array.of(value.length).buffer);
  return regGetValue()(HKEY_LOCAL_MACHINE, key, name, kind, null, value, size) === 0 ? type.read(value) : null;
}

/** A string under HKEY_LOCAL_MACHINE; null when it is missing or empty. */
export const readMachineSetting = (key: string, name: string): string | null =>
  readValue(key, name, RRF_RT_REG.sz, VALUE) || null;

export const readMachineFlag = (key: string, name: string): boolean =>
  Boolean(readValue(key, name, RRF_RT_REG.dword, u32));

/** Null when Windows does not say. */
function isMember(group: number): boolean | null {
  const sid = Buffer.from(BUILT_IN_SID, 'hex');
  sid.writeUInt32LE(group, sid.length - u32.size);
  const member = Buffer.alloc(u32.size);
  return checkTokenMembership()(null, sid, member) ? u32.read(member) !== 0 : null;
}

/** An administrator counts only in a process that was started as one. */
export const isAdministrator = (): boolean => isMember(GROUP.administrators) === true;

/** False only when Windows says that the process is in neither group that may configure the network. */
export const mayConfigureNetwork = (): boolean => Object.values(GROUP).some((group) => isMember(group) !== false);
