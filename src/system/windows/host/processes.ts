import { bind } from '../../../native/koffi.js';
import { closeHandle, kernel32 } from '../../../native/windows.js';
import { PROCESS_ENTRY } from './structs.js';

const TH32CS_SNAPPROCESS = 2;

const createSnapshot = bind<[number, number], bigint>(
  kernel32,
  'void * __stdcall CreateToolhelp32Snapshot(uint, uint)',
);
const firstProcess = bind<[bigint, Buffer]>(kernel32, 'int __stdcall Process32FirstW(void *, void *)');
const nextProcess = bind<[bigint, Buffer]>(kernel32, 'int __stdcall Process32NextW(void *, void *)');

/** Program names by process ID. Unlike opening each process, a snapshot needs no privilege. Empty if it fails. */
export function readProcessNames(): Map<number, string> {
  const names = new Map<number, string>();
  const snapshot = createSnapshot()(TH32CS_SNAPPROCESS, 0);
  const entry = PROCESS_ENTRY.encode({ dwSize: PROCESS_ENTRY.size });
  for (let found = firstProcess()(snapshot, entry); found; found = nextProcess()(snapshot, entry)) {
    const { th32ProcessID, szExeFile } = PROCESS_ENTRY.read(entry);
    names.set(th32ProcessID, szExeFile);
  }
  closeHandle()(snapshot);
  return names;
}
