#include "support/memory.h"

#include <stdint.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

static void *pointer_at(const void *address) {
  void *pointer = NULL;
  memcpy(&pointer, address, sizeof pointer);
  return pointer;
}

bool bl_resize(void *array, size_t count, size_t item_size) {
  if (count > PTRDIFF_MAX / item_size) return false;
  void *resized = realloc(pointer_at(array), (count ? count : 1) * item_size);
  if (!resized) return false;
  memcpy(array, &resized, sizeof resized);
  return true;
}

bool bl_grow(void *array, size_t *capacity, size_t count, size_t item_size) {
  const size_t roomy = count + count / 4 + 16;
  if (roomy < count || !bl_resize(array, roomy, item_size)) return false;
  *capacity = roomy;
  return true;
}

bool bl_renew(void *array, size_t count, size_t item_size) {
  if (count > PTRDIFF_MAX / item_size) return false;
  void *zeroed = calloc(count ? count : 1, item_size);
  if (!zeroed) return false;
  free(pointer_at(array));
  memcpy(array, &zeroed, sizeof zeroed);
  return true;
}

bool bl_extend(void *array, size_t kept, size_t count, size_t item_size) {
  if (!pointer_at(array)) return bl_renew(array, count > kept ? count : kept, item_size);
  if (count <= kept) return true;
  if (!bl_resize(array, count, item_size)) return false;
  char *added = memset((char *)pointer_at(array) + kept * item_size, 0, (count - kept) * item_size);
  bl_discard(added, (count - kept) * item_size); /* they read as zero, and many stay unused */
  return true;
}

void bl_discard(void *values, size_t bytes) {
  const size_t page = (size_t)sysconf(_SC_PAGESIZE), lead = page - (uintptr_t)values % page;
  if (bytes >= lead + page)
    madvise((char *)values + lead, (bytes - lead) / page * page, MADV_DONTNEED);
}
