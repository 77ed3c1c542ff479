/* Text files as people and their programs save them, and pieces of text. */
#ifndef BL_TEXT_H
#define BL_TEXT_H

#include "formats/buffer.h"

/* Reads a whole file of at most `limit` bytes. */
barolag_status bl_file_read(const char *path, size_t limit, bl_buffer *contents, bl_error *error);

/* True for a file whose start cannot be that of a text. Pipes are left unread. */
bool bl_file_is_binary(const char *path);

/* Turns UTF-16 and UTF-32 into UTF-8, drops byte-order marks, and ends lines with '\n' alone.
 * Other bytes stay as they are. */
barolag_status bl_text_decode(bl_buffer *text, bl_error *error);

/* Reads and decodes. */
barolag_status bl_text_read(const char *path, size_t limit, bl_buffer *text, bl_error *error);

/* Makes typographic minus signs, quotes and spaces plain. Paths must be spared this. */
void bl_text_make_plain(bl_buffer *text);
/* Reads, decodes and makes plain. */
barolag_status bl_text_read_data(const char *path, size_t limit, bl_buffer *text, bl_error *error);

/* Part of a string. */
typedef struct {
  const char *start, *end;
} bl_span;

bl_span bl_span_of(const char *text);
size_t bl_span_length(bl_span span);
bl_span bl_span_trim(bl_span span);
/* Trims, and drops a pair of quotes around the whole. */
bl_span bl_span_unquote(bl_span span);
/* Ignores letter case. */
bool bl_span_is(bl_span span, const char *word);
/* The same for any of the words, which have spaces between them. */
bool bl_span_is_one_of(bl_span span, const char *words);
bool bl_span_equals(bl_span span, bl_span other);
bool bl_span_has(bl_span span, char letter);
/* A string to free; NULL if memory ran out. */
char *bl_span_copy(bl_span span);

/* Appends the span, made plain. */
void bl_text_add_plain(bl_buffer *plain, bl_span text);

/* Takes the first line off `rest`; false if there is none. */
bool bl_span_next_line(bl_span *rest, bl_span *line);

/* Takes the first part that is not blank off `rest`, trimmed. Separators inside parentheses or
 * double quotes do not count. */
bool bl_span_next_part(bl_span *rest, const char *separators, bl_span *part);

/* The same for a list of scripts, which a comma or ".py " separates. */
bool bl_span_next_script(bl_span *rest, bl_span *path);

typedef struct {
  char text[128];
} bl_excerpt;

/* Fit for a message: shortened, and without control characters. */
bl_excerpt bl_span_excerpt(bl_span span);
bl_excerpt bl_text_excerpt(const char *text);

#endif
