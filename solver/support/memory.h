/* Arrays that grow. Everything is released with free(). */
#ifndef BL_MEMORY_H
#define BL_MEMORY_H

#include <stdbool.h>
#include <stddef.h>

/* `array` is the address of a pointer. On failure these return false and change nothing. */
bool bl_resize(void *array, size_t count, size_t item_size);
bool bl_grow(void *array, size_t *capacity, size_t count, size_t item_size);

/* Replaces the array by `count` zeroed items. */
bool bl_renew(void *array, size_t count, size_t item_size);

/* Adds zeroed items after the first `kept`, up to `count`. It never shrinks the array. */
bool bl_extend(void *array, size_t kept, size_t count, size_t item_size);

/* Lets the system take back the pages of an array whose values are no longer needed. */
void bl_discard(void *values, size_t bytes);

#define BL_RESIZE(array, count) bl_resize(&(array), (size_t)(count), sizeof *(array))
#define BL_RENEW(array, count) bl_renew(&(array), (size_t)(count), sizeof *(array))
#define BL_EXTEND(array, kept, count)                                                              \
  bl_extend(&(array), (size_t)(kept), (size_t)(count), sizeof *(array))

/* Makes room for `count` items, with slack; `capacity` is a size_t. */
#define BL_RESERVE(array, capacity, count)                                                         \
  ((size_t)(count) <= (capacity) ||                                                                \
   bl_grow(&(array), &(capacity), (size_t)(count), sizeof *(array)))

#endif
