/* `taskkill /T /F /PID N`. Wine 8's own ignores /T. Like Windows', it is slow to start, and needs N to be running. */
#include <stdlib.h>
#include <windows.h>
#include <tlhelp32.h>

static BOOL end_tree(DWORD pid) {
  HANDLE process = OpenProcess(PROCESS_TERMINATE | SYNCHRONIZE, FALSE, pid);
  if (!process || WaitForSingleObject(process, 0) != WAIT_TIMEOUT) return FALSE;
  HANDLE all = CreateToolhelp32Snapshot(TH32CS_SNAPPROCESS, 0);
  PROCESSENTRY32 entry = {.dwSize = sizeof entry};
  for (BOOL more = Process32First(all, &entry); more; more = Process32Next(all, &entry)) {
    if (entry.th32ParentProcessID == pid) end_tree(entry.th32ProcessID);
  }
  return TerminateProcess(process, 1);
}

int main(int count, char **words) {
  Sleep(300);
  return end_tree(atoi(words[count - 1])) ? 0 : 128;
}
