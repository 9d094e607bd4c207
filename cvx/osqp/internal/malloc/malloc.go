//go:build osqp && cgo && linux

// Package malloc measures C's heap, for tests, which cannot use cgo themselves.
package malloc

/*
#include <malloc.h>

static long in_use(void) {
#if defined(__GLIBC__) && (__GLIBC__ > 2 || __GLIBC_MINOR__ >= 33)
  struct mallinfo2 info = mallinfo2();
  return info.uordblks + info.hblkhd;
#else
  return -1;
#endif
}
*/
import "C"

// InUse returns the bytes that malloc has handed out and not had back, and
// whether the C library can tell.
func InUse() (bytes int, ok bool) {
	bytes = int(C.in_use())
	return bytes, bytes >= 0
}
