#include "fuzz.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

void fuzz_require(bool holds, const char *text, const char *file, int line) {
  if (holds) return;
  fprintf(stderr, "%s:%d: %s does not hold\n", file, line, text);
  abort();
}

bool fuzz_accepted(barolag_status status, const bl_error *error) {
  if (status == BAROLAG_OK) return true;
  if (status != BAROLAG_ERROR_INPUT) fprintf(stderr, "status %d: %s\n", status, error->message);
  REQUIRE(status == BAROLAG_ERROR_INPUT && *error->message);
  return false;
}

bool fuzz_decode(const uint8_t *data, size_t size, bl_buffer *text) {
  bl_error error = {""};
  bl_buffer_add(text, data, size);
  if (!fuzz_accepted(bl_text_decode(text, &error), &error)) return false;
  if (size % 2) bl_text_make_plain(text); /* as data files are, and case files are not */
  REQUIRE(strlen(text->bytes) == text->size && !strchr(text->bytes, '\r'));
  return true;
}

/* An edit is a place of two bytes, a kind, and for most kinds the bytes to put there. */
void fuzz_edit(bl_buffer *bytes, const uint8_t *edits, size_t size) {
  enum { HEAD = 3, CUT = 255, EXTEND = 254, LONGEST = 8 };
  for (size_t at = 0; at + HEAD <= size && bytes->size;) {
    const size_t place = (edits[at] + 256U * edits[at + 1]) % bytes->size;
    const uint8_t kind = edits[at + 2];
    at += HEAD;
    if (kind == CUT) bytes->size = place;
    if (kind == EXTEND) bl_buffer_put_integer(bytes, place);
    for (size_t i = 0; kind < EXTEND && i <= kind % LONGEST && at < size; i++, at++)
      if (place + i < bytes->size) bytes->bytes[place + i] = (char)edits[at];
  }
}
