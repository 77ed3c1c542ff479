/* cmocka, and the assertions that it lacks. */
#ifndef CHECK_H
#define CHECK_H

#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>

#include "support/error.h"

void check_near(double actual, double expected, double tolerance, const char *text,
                const char *file, int line);
void check_status(barolag_status actual, barolag_status expected, const char *message,
                  const char *part, const char *file, int line);

/* NaN fails all of these. */
#define assert_near(actual, expected, tolerance)                                                   \
  check_near(actual, expected, tolerance, #actual, __FILE__, __LINE__)
#define assert_between(actual, low, high)                                                          \
  check_near(actual, ((low) + (high)) / 2.0, ((high) - (low)) / 2.0, #actual, __FILE__, __LINE__)

#define assert_ok(call, error)                                                                     \
  check_status(call, BAROLAG_OK, (error).message, "", __FILE__, __LINE__)
#define assert_refused(call, status, error, part)                                                  \
  check_status(call, status, (error).message, part, __FILE__, __LINE__)

#endif
