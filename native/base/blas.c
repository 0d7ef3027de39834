// Each thread of OpenBLAS maps one large workspace and keeps it. If the system refuses, as it does under
// `ulimit -v`, OpenBLAS tries again for ever. So it gets no threads of its own, and is called only once the
// workspace is known to fit.
#include "base/blas.h"

#include <stdbool.h>
#include <stdlib.h>
#include <sys/mman.h>

#include "base/error.h"

enum { WORKSPACE_MB = 129 }; // OpenBLAS's BUFFER_SIZE, and room to align it

// OpenBLAS starts its threads as it is loaded. The core is linked with -z initfirst, so this runs before
// that.
__attribute__((constructor)) static void forbid_blas_threads(void) { setenv("OPENBLAS_NUM_THREADS", "1", 1); }

void blas_reserve_workspace(void) {
  static bool is_reserved;
  if (is_reserved) return;
  const size_t bytes = (size_t)WORKSPACE_MB << 20;
  void *trial = mmap(NULL, bytes, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  if (trial == MAP_FAILED)
    fail("out_of_memory", "out of memory (linear algebra needs %d MB more address space; see ulimit -v)",
         WORKSPACE_MB);
  munmap(trial, bytes);
  // Solving a system of any size makes OpenBLAS take the room that has just been freed.
  int one = 1, pivot = 0, status = 0;
  double a = 1, b = 1;
  dgesv_(&one, &one, &a, &one, &pivot, &b, &one, &status);
  is_reserved = true;
}
