/* What the fuzz targets share. */
#ifndef FUZZ_H
#define FUZZ_H

#include "formats/text.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

void fuzz_require(bool holds, const char *text, const char *file, int line);
#define REQUIRE(condition) fuzz_require(condition, #condition, __FILE__, __LINE__)

/* Decodes the input as a file would be; false if that refuses it. */
bool fuzz_decode(const uint8_t *data, size_t size, bl_buffer *text);

/* Every failure is a refusal of the input, with a message. True for a success. */
bool fuzz_accepted(barolag_status status, const bl_error *error);

/* Random bytes would seldom get far into a stored format, so the input is a list of edits to a
 * sound copy. */
void fuzz_edit(bl_buffer *bytes, const uint8_t *edits, size_t size);

#endif
