/* Failures travel as a status, with their message in a bl_error that the caller owns. */
#ifndef BL_ERROR_H
#define BL_ERROR_H

#include "barolag.h"

enum { BL_MESSAGE_SIZE = 1024 };

typedef struct {
  char message[BL_MESSAGE_SIZE];
} bl_error;

void bl_error_format(bl_error *error, const char *format, ...)
    __attribute__((format(printf, 2, 3)));

/* Puts "place: " before the message. */
void bl_error_prefix(bl_error *error, const char *format, ...)
    __attribute__((format(printf, 2, 3)));

/* Sets the message and yields the status: `return BL_FAIL(error, status, "...", ...);` */
#define BL_FAIL(error, status, ...) (bl_error_format(error, __VA_ARGS__), (barolag_status)(status))

#define BL_OUT_OF_MEMORY(error) BL_FAIL(error, BAROLAG_ERROR_MEMORY, "out of memory")

#define BL_TRY(call)                                                                               \
  do {                                                                                             \
    const barolag_status tried = (call);                                                           \
    if (tried != BAROLAG_OK) return tried;                                                         \
  } while (0)

#endif
