/* Numbers and letters in text, whatever locale the host program has set. */
#ifndef BL_NUMBER_H
#define BL_NUMBER_H

#include <stdarg.h>
#include <stdbool.h>
#include <stddef.h>

static inline bool bl_is_digit(char c) {
  return c >= '0' && c <= '9';
}

static inline char bl_lower(char c) {
  return (char)(c >= 'A' && c <= 'Z' ? c - 'A' + 'a' : c);
}

static inline bool bl_is_letter(char c) {
  return (bl_lower(c) >= 'a' && bl_lower(c) <= 'z') || c == '_';
}

/* Whether it is letters, digits and underscores, with no digit first. */
static inline bool bl_is_name(const char *word, size_t longest) {
  size_t length = 0;
  while (bl_is_letter(word[length]) || (length && bl_is_digit(word[length]))) length++;
  return length && !word[length] && length <= longest;
}

static inline bool bl_is_space(char c) {
  return c == ' ' || (c >= '\t' && c <= '\r');
}

double bl_strtod(const char *text, char **end);
int bl_vsnprintf(char *text, size_t size, const char *format, va_list arguments)
    __attribute__((format(printf, 3, 0)));

/* The length of the unsigned decimal number at the start of `text`, or 0. Its exponent may be
 * Fortran's, as in 1.0D-3. */
size_t bl_number_length(const char *text);

/* True if the `length` characters are one number, perhaps nan or inf, with either a point or a
 * comma as its decimal mark. */
bool bl_number_parse(const char *text, size_t length, double *value);

typedef struct {
  char text[32];
} bl_number_text;

/* With 15 digits if they give the value back, else with 16 or 17. */
bl_number_text bl_number_format(double value);

/* Writes what "%.17g" would, several times as fast, and returns the length. */
size_t bl_number_print(double value, char text[sizeof(bl_number_text)]);

#endif
