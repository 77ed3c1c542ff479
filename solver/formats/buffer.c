#include "formats/buffer.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <zlib.h>

#include "formats/number.h"
#include "support/memory.h"

enum { WORD = 8 };

void bl_buffer_free(bl_buffer *buffer) {
  free(buffer->bytes);
  *buffer = (bl_buffer){0};
}

void bl_buffer_clear(bl_buffer *buffer) {
  buffer->size = 0;
  buffer->out_of_memory = false;
  if (buffer->bytes) buffer->bytes[0] = '\0';
}

barolag_status bl_buffer_check(const bl_buffer *buffer, bl_error *error) {
  return buffer->out_of_memory ? BL_OUT_OF_MEMORY(error) : BAROLAG_OK;
}

const char *bl_buffer_string(const bl_buffer *buffer) {
  return buffer->size ? buffer->bytes : "";
}

bool bl_buffer_reserve(bl_buffer *buffer, size_t more) {
  if (buffer->out_of_memory ||
      !BL_RESERVE(buffer->bytes, buffer->capacity, buffer->size + more + 1))
    buffer->out_of_memory = true;
  return !buffer->out_of_memory;
}

void bl_buffer_add(bl_buffer *buffer, const void *bytes, size_t size) {
  if (!bl_buffer_reserve(buffer, size)) return;
  if (size) memcpy(buffer->bytes + buffer->size, bytes, size);
  buffer->size += size;
  buffer->bytes[buffer->size] = '\0';
}

void bl_buffer_text(bl_buffer *buffer, const char *text) {
  bl_buffer_add(buffer, text, strlen(text));
}

void bl_buffer_printf(bl_buffer *buffer, const char *format, ...) {
  for (size_t room = 64; bl_buffer_reserve(buffer, room);) {
    va_list arguments;
    va_start(arguments, format);
    const int length = bl_vsnprintf(buffer->bytes + buffer->size, room + 1, format, arguments);
    va_end(arguments);
    if (length >= 0 && (size_t)length <= room) {
      buffer->size += (size_t)length;
      return;
    }
    buffer->bytes[buffer->size] = '\0';
    buffer->out_of_memory = length < 0;
    room = (size_t)length;
  }
}

void bl_buffer_number(bl_buffer *buffer, double value) {
  if (bl_buffer_reserve(buffer, sizeof(bl_number_text)))
    buffer->size += bl_number_print(value, buffer->bytes + buffer->size);
}

/* The length of the well-formed UTF-8 character at `text`, or 0. */
static size_t character_length(const unsigned char *text) {
  static const uint32_t least[] = {0, 0, 0x80, 0x800, 0x10000};
  if (text[0] < 0x80) return 1;
  if (text[0] < 0xC0 || text[0] >= 0xF8) return 0;
  const size_t length = text[0] < 0xE0 ? 2 : text[0] < 0xF0 ? 3 : 4;
  uint32_t code = text[0] & (0x7FU >> length);
  for (size_t i = 1; i < length; i++) {
    if ((text[i] & 0xC0) != 0x80) return 0;
    code = code << 6 | (text[i] & 0x3FU);
  }
  const bool surrogate = code >= 0xD800 && code < 0xE000;
  return code >= least[length] && code <= 0x10FFFF && !surrogate ? length : 0;
}

static void escape(bl_buffer *buffer, const char *text, const char *special, bool json) {
  for (const unsigned char *at = (const unsigned char *)text; *at;) {
    const size_t length = character_length(at);
    if (!length || (!json && *at < ' '))
      bl_buffer_text(buffer, "\xEF\xBF\xBD");
    else if (*at < ' ' || strchr(special, *at))
      bl_buffer_printf(buffer, json ? "\\u%04x" : "&#%u;", (unsigned)*at);
    else
      bl_buffer_add(buffer, at, length);
    at += length ? length : 1;
  }
}

void bl_buffer_json(bl_buffer *buffer, const char *text) {
  bl_buffer_text(buffer, "\"");
  escape(buffer, text, "\"\\", true);
  bl_buffer_text(buffer, "\"");
}

void bl_buffer_xml(bl_buffer *buffer, const char *text) {
  escape(buffer, text, "\"'<>&", false);
}

void bl_buffer_put_integer(bl_buffer *buffer, uint64_t value) {
  unsigned char bytes[WORD];
  for (int i = 0; i < WORD; i++) bytes[i] = (unsigned char)(value >> 8 * i);
  bl_buffer_add(buffer, bytes, WORD);
}

void bl_buffer_put_number(bl_buffer *buffer, double value) {
  uint64_t bits = 0;
  memcpy(&bits, &value, WORD);
  bl_buffer_put_integer(buffer, bits);
}

void bl_buffer_put_block(bl_buffer *buffer, const void *bytes, size_t size) {
  bl_buffer_put_integer(buffer, size);
  bl_buffer_add(buffer, bytes, size);
}

void bl_buffer_put_string(bl_buffer *buffer, const char *text) {
  bl_buffer_put_block(buffer, text, strlen(text) + 1);
}

void bl_buffer_begin_section(bl_buffer *buffer, const char *tag, size_t size) {
  bl_buffer_put_string(buffer, tag);
  bl_buffer_put_integer(buffer, size);
}

void bl_buffer_put_section(bl_buffer *buffer, const char *tag, const bl_buffer *contents) {
  bl_buffer_begin_section(buffer, tag, contents->size);
  bl_buffer_add(buffer, contents->bytes, contents->size);
  buffer->out_of_memory |= contents->out_of_memory;
}

static bl_cursor take(bl_cursor *cursor, uint64_t size) {
  if (size > cursor->size) cursor->damaged = true;
  if (cursor->damaged) return (bl_cursor){.bytes = "", .damaged = true};
  const bl_cursor taken = {.bytes = cursor->bytes, .size = size};
  cursor->bytes += size;
  cursor->size -= size;
  return taken;
}

uint64_t bl_cursor_integer(bl_cursor *cursor) {
  const bl_cursor word = take(cursor, WORD);
  uint64_t value = 0;
  for (size_t i = 0; i < word.size; i++) value |= (uint64_t)(unsigned char)word.bytes[i] << 8 * i;
  return value;
}

double bl_cursor_number(bl_cursor *cursor) {
  const uint64_t bits = bl_cursor_integer(cursor);
  double value = 0;
  memcpy(&value, &bits, WORD);
  return value;
}

bl_cursor bl_cursor_block(bl_cursor *cursor) {
  return take(cursor, bl_cursor_integer(cursor));
}

const char *bl_cursor_string(bl_cursor *cursor) {
  const bl_cursor block = bl_cursor_block(cursor);
  if (block.size && block.bytes[block.size - 1] == '\0') return block.bytes;
  cursor->damaged = true;
  return "";
}

barolag_status bl_cursor_sections(bl_cursor contents, const char *const *tags, int count,
                                  bl_cursor *sections, bl_error *error) {
  for (int k = 0; k < count; k++) sections[k] = (bl_cursor){0};
  while (contents.size) {
    const char *tag = bl_cursor_string(&contents);
    const bl_cursor block = bl_cursor_block(&contents);
    if (contents.damaged) return BL_FAIL(error, BAROLAG_ERROR_INPUT, "it is damaged");
    int k = 0;
    while (k < count && strcmp(tag, tags[k]) != 0) k++;
    if (k == count || sections[k].bytes)
      return BL_FAIL(error, BAROLAG_ERROR_INPUT,
                     "it is damaged, or newer than Barolag " BAROLAG_VERSION
                     ": it has the section \"%.40s\"",
                     tag);
    sections[k] = block;
  }
  return BAROLAG_OK;
}

uint32_t bl_checksum(uint32_t so_far, const void *bytes, size_t size) {
  return size ? (uint32_t)crc32_z(so_far, bytes, size) : so_far;
}

void bl_buffer_begin_record(bl_buffer *buffer, const char *tag, uint64_t version) {
  bl_buffer_clear(buffer);
  bl_buffer_add(buffer, tag, WORD);
  bl_buffer_put_integer(buffer, version);
}

void bl_buffer_seal_record(bl_buffer *buffer) {
  bl_buffer_put_integer(buffer, bl_checksum(0, buffer->bytes, buffer->size));
}

barolag_status bl_record_open(const void *bytes, size_t size, const char *tag, uint64_t newest,
                              bool is_sound, uint64_t *version, bl_cursor *contents,
                              bl_error *error) {
  if (size < (size_t)3 * WORD || memcmp(bytes, tag, WORD) != 0)
    return BL_FAIL(error, BAROLAG_ERROR_INPUT, "it does not begin with \"%s\", or is cut short",
                   tag);
  bl_cursor whole = {.bytes = bytes, .size = size};
  *contents = take(&whole, size - WORD);
  if (!is_sound && bl_cursor_integer(&whole) != bl_checksum(0, bytes, size - WORD))
    return BL_FAIL(error, BAROLAG_ERROR_INPUT, "its checksum is wrong: it is damaged or cut short");
  take(contents, WORD);
  *version = bl_cursor_integer(contents);
  if (*version < 1 || *version > newest)
    return BL_FAIL(error, BAROLAG_ERROR_INPUT,
                   "it has format %" PRIu64 ", but Barolag " BAROLAG_VERSION
                   " reads formats 1 to %" PRIu64,
                   *version, newest);
  return BAROLAG_OK;
}
