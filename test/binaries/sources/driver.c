// Calls the function that its first argument names, and writes a minidump to its second when that crashes.
#include <windows.h>
#include <dbghelp.h>

static const char *path;
void (*volatile nothing)(void);

static DWORD WINAPI write_dump(void *exception) {
  HANDLE file = CreateFileA(path, GENERIC_WRITE, 0, 0, CREATE_ALWAYS, 0, 0);
  return MiniDumpWriteDump(GetCurrentProcess(), GetCurrentProcessId(), file, MiniDumpNormal, exception, 0, 0);
}

// A vectored handler runs before any unwinding, so faulty unwind data does not keep it from running.
static LONG WINAPI crashed(EXCEPTION_POINTERS *pointers) {
  MINIDUMP_EXCEPTION_INFORMATION exception = {GetCurrentThreadId(), pointers, FALSE};
  WaitForSingleObject(CreateThread(0, 0, write_dump, &exception, 0, 0), INFINITE);
  ExitProcess(0);
}

static inline __attribute__((always_inline)) void dispatch(const char *name) {
  ((void (*)(void))GetProcAddress(GetModuleHandleA(0), name))(); // inlined call
  path = 0;
}

int main(int count, char **arguments) {
  path = arguments[2];
  AddVectoredExceptionHandler(1, crashed);
  dispatch(arguments[1]); // main call
  return 1;
}
