#include "io/number.h"

#include <locale.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

/* The C library hands out its built-in "C" locale without allocating. */
static locale_t enter_c_locale(void) {
  const locale_t c = newlocale(LC_ALL_MASK, "C", (locale_t)0);
  return c ? uselocale(c) : c;
}

static void leave_c_locale(locale_t previous) {
  if (previous) freelocale(uselocale(previous));
}

double bl_strtod(const char *text, char **end) {
  const locale_t previous = enter_c_locale();
  const double value = strtod(text, end);
  leave_c_locale(previous);
  return value;
}

int bl_vsnprintf(char *text, size_t size, const char *format, va_list arguments) {
  const locale_t previous = enter_c_locale();
  const int length = vsnprintf(text, size, format, arguments);
  leave_c_locale(previous);
  return length;
}

static size_t digits_at(const char *text) {
  size_t count = 0;
  while (bl_is_digit(text[count])) count++;
  return count;
}

size_t bl_number_length(const char *text) {
  size_t length = digits_at(text);
  if (text[length] == '.' && (length || bl_is_digit(text[1])))
    length += 1 + digits_at(text + length + 1);
  if (!length || (bl_lower(text[length]) != 'e' && bl_lower(text[length]) != 'd')) return length;
  const size_t exponent = length + 1 + (text[length + 1] == '+' || text[length + 1] == '-');
  return digits_at(text + exponent) ? exponent + digits_at(text + exponent) : length;
}

bool bl_number_parse(const char *text, size_t length, double *value) {
  char plain[400];
  if (!length || length >= sizeof plain) return false;
  for (size_t i = 0; i < length; i++)
    plain[i] = (char)(text[i] == ',' ? '.' : bl_lower(text[i]) == 'd' ? 'e' : text[i]);
  plain[length] = '\0';
  const char *body = plain + (plain[0] == '+' || plain[0] == '-');
  const size_t used = bl_number_length(body);
  if (used ? body[used] != '\0' : strcasecmp(body, "nan") != 0 && strcasecmp(body, "inf") != 0)
    return false;
  *value = bl_strtod(plain, NULL);
  return true;
}

bl_number_text bl_number_format(double value) {
  bl_number_text number;
  const locale_t previous = enter_c_locale();
  for (int digits = 15; digits <= 17; digits++) {
    snprintf(number.text, sizeof number.text, "%.*g", digits, value);
    if (strtod(number.text, NULL) == value) break;
  }
  leave_c_locale(previous);
  return number;
}
