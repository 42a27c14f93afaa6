/* Calls that return twice or never, as mingw's own headers declare them. */
#include <assert.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <windows.h>

extern long long work(void *, long long);
static jmp_buf recovery;

long long attempt(long long x) {
  volatile long long tries = 0;
  if (setjmp(recovery) && ++tries > 3) return -1;
  return work(recovery, x) + tries;
}

double attempt_locally(int n, double scale) {
  jmp_buf here;
  char buffer[n];
  switch (setjmp(here)) {
    case 0: return work(here, n) * scale;
    case 1: return work(buffer, n) + scale;
    default: longjmp(recovery, 2);
  }
}

long long bail_out(long long x) {
  if (work(0, x) < 0) longjmp(recovery, 1);
  return work(0, x) + x;
}

void die(const char *format, ...) {
  va_list list;
  va_start(list, format);
  vfprintf(stderr, format, list);
  va_end(list);
  exit(1);
}

long long checked(long long x) {
  assert(x > 0);
  if (work(0, x) == 1) ExitProcess(2);
  if (work(0, x) == 2) die("%lld", x);
  if (work(0, x) == 3) __builtin_trap();
  return x;
}

void pause_for(long long x) { Sleep(work(0, x)); }
