//go:build osqp && cgo

// OSQP prints its errors to stdout even when it is not verbose, and a failed
// factorisation cannot be foreseen. The linker's --wrap sends the program's
// printing here, where all but OSQP's is passed on. Nothing here needs the
// wrapping, so a C archive links without it too.

#include "quiet.h"

__thread int osscp_quiet;

#ifdef __linux__

#include <stdarg.h>
#include <stdio.h>

// wrapped is set once a call of printf has come here.
static __thread int wrapped;

int osscp_can_silence(void) {
  int (*volatile print)(const char *, ...) = printf;  // or the compiler would drop the call
  if (!wrapped) print("");
  return wrapped;
}

int __wrap_puts(const char *text) {
  if (osscp_quiet) return 0;
  flockfile(stdout);
  int failed = fputs(text, stdout) == EOF || putc('\n', stdout) == EOF;
  funlockfile(stdout);
  return failed ? EOF : 1;
}

int __wrap_putchar(int c) { return osscp_quiet ? c : putc(c, stdout); }

int __wrap_printf(const char *format, ...) {
  wrapped = 1;
  if (osscp_quiet) return 0;
  va_list args;
  va_start(args, format);
  int written = vprintf(format, args);
  va_end(args);
  return written;
}

#ifdef __GLIBC__
int __vprintf_chk(int flag, const char *format, va_list args);

// This is printf in a library compiled with _FORTIFY_SOURCE.
int __wrap___printf_chk(int flag, const char *format, ...) {
  if (osscp_quiet) return 0;
  va_list args;
  va_start(args, format);
  int written = __vprintf_chk(flag, format, args);
  va_end(args);
  return written;
}
#endif

#else

int osscp_can_silence(void) { return 0; }

#endif
