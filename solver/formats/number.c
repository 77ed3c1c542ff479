#include "formats/number.h"

#include <locale.h>
#include <math.h>
#include <stdint.h>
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

enum { DIGITS = 17, MANTISSA_BITS = 53 };

__extension__ typedef unsigned __int128 wide;

/* mantissa * 2^binary * 10^decimal, rounded to even. Exact, since 2^53 * 5^32 < 2^128. */
static uint64_t scale(uint64_t mantissa, int binary, int decimal) {
  wide product = mantissa;
  for (int i = 0; i < decimal; i++) product *= 5;
  const int shift = -binary - decimal;
  if (shift <= 0) return (uint64_t)(product << -shift);
  const wide half = (wide)1 << (shift - 1);
  return (uint64_t)((product + half - 1 + (product >> shift & 1)) >> shift);
}

/* The digits of a size from 1e-15 to 1e15; returns the power of ten of the first. */
static int round_to_digits(double size, char digits[DIGITS]) {
  int binary = 0;
  const uint64_t mantissa = (uint64_t)ldexp(frexp(size, &binary), MANTISSA_BITS);
  int power = (int)floor((binary - 1) * (M_LN2 / M_LN10)); /* right, or too small by one */
  uint64_t number = scale(mantissa, binary - MANTISSA_BITS, DIGITS - 1 - power);
  if (number >= UINT64_C(100000000000000000))
    number = scale(mantissa, binary - MANTISSA_BITS, DIGITS - 1 - ++power);
  for (int i = DIGITS; i-- > 0; number /= 10) digits[i] = (char)('0' + number % 10);
  return power;
}

size_t bl_number_print(double value, char text[sizeof(bl_number_text)]) {
  if (value != 0 && !(fabs(value) >= 1e-15 && fabs(value) <= 1e15)) {
    const locale_t previous = enter_c_locale();
    const int length = snprintf(text, sizeof(bl_number_text), "%.17g", value);
    leave_c_locale(previous);
    return (size_t)length;
  }
  char digits[DIGITS];
  memset(digits, '0', sizeof digits);
  const int power = value == 0 ? 0 : round_to_digits(fabs(value), digits);
  const bool scientific = power < -4;
  const int units = scientific ? 0 : power; /* the digit before the point */
  int last = DIGITS - 1;
  while (last > 0 && last > units && digits[last] == '0') last--;
  char *at = text;
  if (signbit(value)) *at++ = '-';
  for (int i = units < 0 ? units : 0; i <= last; i++) {
    *at++ = (char)(i < 0 ? '0' : digits[i]);
    if (i == units && i < last) *at++ = '.';
  }
  if (scientific) {
    const char exponent[] = {'e', '-', (char)('0' + -power / 10), (char)('0' + -power % 10)};
    for (size_t i = 0; i < sizeof exponent; i++) *at++ = exponent[i];
  }
  *at = '\0';
  return (size_t)(at - text);
}
