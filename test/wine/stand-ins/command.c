/* Stands in for any command: it prints the file NAME.out beside itself, and saves its command line as NAME.args. */
#include <fcntl.h>
#include <io.h>
#include <stdio.h>
#include <windows.h>

static FILE *beside(const char *suffix, const char *mode) {
  char path[2 * MAX_PATH];
  GetModuleFileNameA(NULL, path, MAX_PATH);
  return fopen(strcat(path, suffix), mode);
}

int main(void) {
  fputs(GetCommandLineA(), beside(".args", "wb"));
  FILE *output = beside(".out", "rb");
  if (!output) return puts("Usage: ..."), 1;
  _setmode(_fileno(stdout), _O_BINARY);
  for (int byte; (byte = fgetc(output)) != EOF;) putchar(byte);
  return 0;
}
