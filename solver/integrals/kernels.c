#include "integrals/kernels.h"

#include <stdlib.h>
#include <string.h>

const bl_kernels *bl_kernels_at(int index) {
#if defined(__x86_64__)
  const bool has_avx2 = __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma");
  if (index == 1 && has_avx2) return &bl_avx2_kernels;
  if (index == 2 && has_avx2 && __builtin_cpu_supports("avx512f") &&
      __builtin_cpu_supports("avx512dq") && __builtin_cpu_supports("avx512vl"))
    return &bl_avx512_kernels;
#endif
  return index == 0 ? &bl_portable_kernels : NULL;
}

const bl_kernels *bl_kernels_choose(void) {
  const char *wanted = getenv("BAROLAG_KERNELS");
  int index = 0;
  while (bl_kernels_at(index + 1) && !(wanted && !strcmp(wanted, bl_kernels_at(index)->name)))
    index++;
  return bl_kernels_at(index);
}
