#include "check.h"

#include <math.h>
#include <string.h>

void check_near(double actual, double expected, double tolerance, const char *text,
                const char *file, int line) {
  if (fabs(actual - expected) <= tolerance) return;
  print_error("%s is %.17g, not %.17g within %.3g\n", text, actual, expected, tolerance);
  _fail(file, line);
}

void check_status(barolag_status actual, barolag_status expected, const char *message,
                  const char *part, const char *file, int line) {
  if (actual == expected && (actual == BAROLAG_OK || strstr(message, part))) return;
  print_error("status %d \"%s\", expected %d \"%s\"\n", actual, actual ? message : "", expected,
              part);
  _fail(file, line);
}
