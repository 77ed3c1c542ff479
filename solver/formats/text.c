#include "formats/text.h"

#include <errno.h>
#include <fcntl.h>
#include <iconv.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>
#include <sys/stat.h>
#include <unistd.h>

#include "formats/bounds.h"
#include "formats/number.h"

static barolag_status refuse_size(const char *path, size_t limit, bl_error *error) {
  return BL_FAIL(error, BAROLAG_ERROR_INPUT, "%s is larger than the limit of %zu MiB", path,
                 limit >> 20);
}

static barolag_status refuse_file(const char *path, int cause, bl_error *error) {
  return BL_FAIL(error, BAROLAG_ERROR_INPUT, "cannot read %s: %s", path, strerror(cause));
}

static barolag_status read_all(int file, const char *path, size_t limit, bl_buffer *contents,
                               bl_error *error) {
  struct stat facts;
  if (fstat(file, &facts) != 0) return refuse_file(path, errno, error);
  if ((size_t)facts.st_size > limit) return refuse_size(path, limit, error);
  if (S_ISCHR(facts.st_mode) || S_ISBLK(facts.st_mode))
    return BL_FAIL(error, BAROLAG_ERROR_INPUT, "cannot read %s: it is a device", path);
  BL_TRY(bl_check_memory((double)facts.st_size, path, error));
  bl_buffer_reserve(contents, (size_t)facts.st_size);
  for (;;) {
    char block[1 << 14];
    const ssize_t count = read(file, block, sizeof block);
    if (count < 0 && errno == EINTR) continue;
    if (count < 0) return refuse_file(path, errno, error);
    bl_buffer_add(contents, block, (size_t)count);
    if (count == 0 || contents->out_of_memory) return bl_buffer_check(contents, error);
    if (contents->size > limit) return refuse_size(path, limit, error);
  }
}

barolag_status bl_file_read(const char *path, size_t limit, bl_buffer *contents, bl_error *error) {
  bl_buffer_clear(contents);
  const int file = open(path, O_RDONLY | O_CLOEXEC);
  if (file < 0) return refuse_file(path, errno, error);
  const barolag_status status = read_all(file, path, limit, contents, error);
  close(file);
  return status;
}

/* Without a byte-order mark, the zero bytes of a first ASCII letter tell. NULL for single bytes. */
static const char *wide_encoding(const bl_buffer *text) {
  if (text->size < 4) return text->size == 2 && text->bytes[0] == '\xFF' ? "UTF-16LE" : NULL;
  const unsigned char *b = (const unsigned char *)text->bytes;
  const bool little = (b[0] == 0xFF && b[1] == 0xFE) || (b[0] && !b[1]);
  if (little) return !b[2] && !b[3] ? "UTF-32LE" : "UTF-16LE";
  if (!b[0] && !b[1]) return b[3] ? "UTF-32BE" : NULL;
  return (b[0] == 0xFE && b[1] == 0xFF) || !b[0] ? "UTF-16BE" : NULL;
}

bool bl_file_is_binary(const char *path) {
  struct stat facts;
  const int file =
      stat(path, &facts) == 0 && S_ISREG(facts.st_mode) ? open(path, O_RDONLY | O_CLOEXEC) : -1;
  if (file < 0) return false;
  char start[256];
  const ssize_t count = read(file, start, sizeof start);
  close(file);
  return count > 0 && memchr(start, '\0', (size_t)count) &&
         !wide_encoding(&(bl_buffer){.bytes = start, .size = (size_t)count});
}

static barolag_status convert(bl_buffer *text, const char *encoding, bl_error *error) {
  bl_buffer narrow = {0};
  size_t room = text->size / 2 * 3;
  if (!bl_buffer_reserve(&narrow, room)) return BL_OUT_OF_MEMORY(error);
  iconv_t converter = iconv_open("UTF-8", encoding);
  bool converted = (intptr_t)converter != -1;
  char *from = text->bytes;
  char *to = narrow.bytes;
  if (converted) {
    converted = iconv(converter, &from, &text->size, &to, &room) != (size_t)-1;
    iconv_close(converter);
  }
  narrow.size = (size_t)(to - narrow.bytes);
  bl_buffer_free(text);
  *text = narrow;
  if (converted) return BAROLAG_OK;
  return BL_FAIL(error, BAROLAG_ERROR_INPUT, "it begins as %s text, but is damaged or not text",
                 encoding);
}

static const char no_break_space[] = "\xC2\xA0";

static bool is_invisible(const char *at) {
  return (unsigned char)*at >= 0xE2 &&
         (strncmp(at, "\xEF\xBB\xBF", 3) == 0 || strncmp(at, "\xE2\x80\x8B", 3) == 0);
}

void bl_text_add_plain(bl_buffer *plain, bl_span text) {
  static const struct {
    char bytes[4], plain;
  } forms[] = {{"\xC2\xA0", ' '},     {"\xE2\x80\xAF", ' '}, {"\xE2\x88\x92", '-'},
               {"\xE2\x80\x93", '-'}, {"\xE2\x80\x9C", '"'}, {"\xE2\x80\x9D", '"'}};
  if (!bl_buffer_reserve(plain, bl_span_length(text))) return;
  for (const char *at = text.start; at < text.end;) {
    char letter = *at++;
    for (size_t i = 0; (unsigned char)letter >= 0xC2 && i < sizeof forms / sizeof *forms; i++) {
      const size_t length = strlen(forms[i].bytes);
      if (length - 1 > (size_t)(text.end - at) || memcmp(at - 1, forms[i].bytes, length) != 0)
        continue;
      letter = forms[i].plain;
      at += length - 1;
    }
    plain->bytes[plain->size++] = letter;
  }
  plain->bytes[plain->size] = '\0';
}

barolag_status bl_text_decode(bl_buffer *text, bl_error *error) {
  const char *encoding = wide_encoding(text);
  if (encoding) BL_TRY(convert(text, encoding, error));
  bl_buffer_add(text, "", 0);
  BL_TRY(bl_buffer_check(text, error));
  if (memchr(text->bytes, '\0', text->size))
    return BL_FAIL(error, BAROLAG_ERROR_INPUT, "it holds zero bytes, so it is not a text file");
  const char end_of_file = '\x1A'; /* from DOS */
  char *to = text->bytes;
  for (const char *from = text->bytes; *from && (*from != end_of_file || from[1]);) {
    if (is_invisible(from)) {
      from += 3;
    } else if (*from == '\r') {
      from += from[1] == '\n' ? 2 : from[1] == '\r' && from[2] == '\n' ? 3 : 1;
      *to++ = '\n';
    } else {
      *to++ = *from++;
    }
  }
  *to = '\0';
  text->size = (size_t)(to - text->bytes);
  return BAROLAG_OK;
}

void bl_text_make_plain(bl_buffer *text) {
  const bl_span whole = {text->bytes, text->bytes + text->size};
  text->size = 0; /* it only shrinks, so it can be its own source */
  bl_text_add_plain(text, whole);
}

barolag_status bl_text_read(const char *path, size_t limit, bl_buffer *text, bl_error *error) {
  BL_TRY(bl_file_read(path, limit, text, error));
  const barolag_status status = bl_text_decode(text, error);
  if (status != BAROLAG_OK) bl_error_prefix(error, "%s", path);
  return status;
}

barolag_status bl_text_read_data(const char *path, size_t limit, bl_buffer *text, bl_error *error) {
  BL_TRY(bl_text_read(path, limit, text, error));
  bl_text_make_plain(text);
  return BAROLAG_OK;
}

bl_span bl_span_of(const char *text) {
  return (bl_span){text, text + strlen(text)};
}

size_t bl_span_length(bl_span span) {
  return (size_t)(span.end - span.start);
}

bl_span bl_span_trim(bl_span span) {
  for (size_t before = SIZE_MAX; bl_span_length(span) < before;) {
    before = bl_span_length(span);
    while (span.start < span.end && bl_is_space(*span.start)) span.start++;
    while (span.start < span.end && bl_is_space(span.end[-1])) span.end--;
    if (bl_span_length(span) >= 2 && memcmp(span.start, no_break_space, 2) == 0) span.start += 2;
    if (bl_span_length(span) >= 2 && memcmp(span.end - 2, no_break_space, 2) == 0) span.end -= 2;
  }
  return span;
}

bl_span bl_span_unquote(bl_span span) {
  span = bl_span_trim(span);
  if (bl_span_length(span) < 2 || (*span.start != '"' && *span.start != '\'')) return span;
  return span.end[-1] == *span.start ? bl_span_trim((bl_span){span.start + 1, span.end - 1}) : span;
}

bool bl_span_is(bl_span span, const char *word) {
  if (bl_span_length(span) != strlen(word)) return false;
  for (size_t i = 0; word[i]; i++)
    if (bl_lower(span.start[i]) != bl_lower(word[i])) return false;
  return true;
}

bool bl_span_is_one_of(bl_span span, const char *words) {
  for (size_t length = 0; *words; words += length + (words[length] == ' ')) {
    length = strcspn(words, " ");
    if (length != bl_span_length(span)) continue;
    size_t i = 0;
    while (i < length && bl_lower(span.start[i]) == bl_lower(words[i])) i++;
    if (i == length) return true;
  }
  return false;
}

bool bl_span_equals(bl_span span, bl_span other) {
  return bl_span_length(span) == bl_span_length(other) &&
         (span.start == span.end || memcmp(span.start, other.start, bl_span_length(span)) == 0);
}

bool bl_span_has(bl_span span, char letter) {
  return memchr(span.start, letter, bl_span_length(span)) != NULL;
}

char *bl_span_copy(bl_span span) {
  char *copy = malloc(bl_span_length(span) + 1);
  if (!copy) return NULL;
  memcpy(copy, span.start, bl_span_length(span));
  copy[bl_span_length(span)] = '\0';
  return copy;
}

bool bl_span_next_line(bl_span *rest, bl_span *line) {
  if (rest->start == rest->end) return false;
  const char *end = memchr(rest->start, '\n', bl_span_length(*rest));
  *line = (bl_span){rest->start, end ? end : rest->end};
  rest->start = end ? end + 1 : rest->end;
  return true;
}

bool bl_span_next_part(bl_span *rest, const char *separators, bl_span *part) {
  while (rest->start < rest->end) {
    const char *at = rest->start;
    bool quoted = false;
    for (long depth = 0; at < rest->end && (quoted || depth > 0 || !strchr(separators, *at));
         at++) {
      quoted ^= *at == '"';
      if (!quoted) depth += (*at == '(') - (*at == ')');
    }
    *part = bl_span_trim((bl_span){rest->start, at});
    rest->start = at + (at < rest->end);
    if (part->start < part->end) return true;
  }
  return false;
}

bool bl_span_next_script(bl_span *rest, bl_span *path) {
  if (!bl_span_next_part(rest, ",", path)) return false;
  for (const char *at = path->start; *path->start != '"' && at + 4 < path->end; at++)
    if (memcmp(at, ".py ", 4) == 0) rest->start = path->end = at + 3;
  *path = bl_span_unquote(*path);
  return true;
}

bl_excerpt bl_span_excerpt(bl_span span) {
  bl_excerpt excerpt = {{0}};
  size_t length = bl_span_length(span);
  if (length >= sizeof excerpt.text) {
    length = sizeof excerpt.text - sizeof "...";
    while (length && (span.start[length] & 0xC0) == 0x80) length--;
    memcpy(excerpt.text + length, "...", sizeof "...");
  }
  for (size_t i = 0; i < length; i++) {
    const char letter = span.start[i];
    excerpt.text[i] = (char)(bl_is_space(letter)           ? ' '
                             : (unsigned char)letter < ' ' ? '?'
                                                           : letter);
  }
  return excerpt;
}

bl_excerpt bl_text_excerpt(const char *text) {
  return bl_span_excerpt(bl_span_of(text));
}
