/* Text and bytes that are built up, and read back, in memory. */
#ifndef BL_BUFFER_H
#define BL_BUFFER_H

#include <stdbool.h>

#include "support/error.h"

/* Zero it before first use. Once anything was added, a zero byte follows the contents. */
typedef struct {
  char *bytes;
  size_t size, capacity;
  bool out_of_memory; /* sticky, so that one check can follow many additions */
} bl_buffer;

void bl_buffer_free(bl_buffer *buffer);
void bl_buffer_clear(bl_buffer *buffer);
barolag_status bl_buffer_check(const bl_buffer *buffer, bl_error *error);
/* The contents as a string, even if nothing was added. */
const char *bl_buffer_string(const bl_buffer *buffer);

/* Makes room for `more` bytes. */
bool bl_buffer_reserve(bl_buffer *buffer, size_t more);
void bl_buffer_add(bl_buffer *buffer, const void *bytes, size_t size);
void bl_buffer_text(bl_buffer *buffer, const char *text);
void bl_buffer_printf(bl_buffer *buffer, const char *format, ...)
    __attribute__((format(printf, 2, 3)));

/* With 17 digits. */
void bl_buffer_number(bl_buffer *buffer, double value);

/* A JSON string, with its quotes. Bytes that are not UTF-8 become U+FFFD. */
void bl_buffer_json(bl_buffer *buffer, const char *text);
/* The inside of an XML attribute. */
void bl_buffer_xml(bl_buffer *buffer, const char *text);

/* Stored formats: eight bytes, least significant first. A block is its size, then its bytes. A
 * string is a block that ends with a zero byte. */
void bl_buffer_put_integer(bl_buffer *buffer, uint64_t value);
void bl_buffer_put_number(bl_buffer *buffer, double value);
void bl_buffer_put_block(bl_buffer *buffer, const void *bytes, size_t size);
void bl_buffer_put_string(bl_buffer *buffer, const char *text);
/* A section is a string, its tag, and a block. Its contents must follow a mere beginning. */
void bl_buffer_begin_section(bl_buffer *buffer, const char *tag, size_t size);
void bl_buffer_put_section(bl_buffer *buffer, const char *tag, const bl_buffer *contents);

/* Reading past the end yields zeros and empty strings. */
typedef struct {
  const char *bytes;
  size_t size;
  bool damaged; /* sticky */
} bl_cursor;

uint64_t bl_cursor_integer(bl_cursor *cursor);
double bl_cursor_number(bl_cursor *cursor);
bl_cursor bl_cursor_block(bl_cursor *cursor);
const char *bl_cursor_string(bl_cursor *cursor);

/* Finds the sections with these tags; one that is missing has no bytes. Refuses any other, since
 * it would hold something that the run depends on. */
barolag_status bl_cursor_sections(bl_cursor contents, const char *const *tags, int count,
                                  bl_cursor *sections, bl_error *error);

uint32_t bl_checksum(uint32_t so_far, const void *bytes, size_t size);

/* A sealed record is an eight-letter tag, a version, its contents, and the checksum of all that. */
void bl_buffer_begin_record(bl_buffer *buffer, const char *tag, uint64_t version);
void bl_buffer_seal_record(bl_buffer *buffer);
/* The checksum is not read again if the bytes are known to be sound. */
barolag_status bl_record_open(const void *bytes, size_t size, const char *tag, uint64_t newest,
                              bool is_sound, uint64_t *version, bl_cursor *contents,
                              bl_error *error);

#endif
