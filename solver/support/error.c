#include "support/error.h"

#include <stdarg.h>
#include <stdio.h>

void bl_error_format(bl_error *error, const char *format, ...) {
  va_list arguments;
  va_start(arguments, format);
  vsnprintf(error->message, sizeof error->message, format, arguments);
  va_end(arguments);
}

void bl_error_prefix(bl_error *error, const char *format, ...) {
  const bl_error cause = *error;
  char place[BL_MESSAGE_SIZE];
  va_list arguments;
  va_start(arguments, format);
  vsnprintf(place, sizeof place, format, arguments);
  va_end(arguments);
  bl_error_format(error, "%s: %s", place, cause.message);
}
