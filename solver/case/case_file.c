/* Case files. inih would cut their lines at 200 characters, and keeps its options in globals. */
#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "case/case.h"
#include "case/formula.h"
#include "formats/file.h"
#include "formats/number.h"
#include "formats/spelling.h"

typedef struct {
  bl_settings *settings;
  bl_span section;
  long line; /* the one being read, or the one at fault */
  /* The setting being read, which may go on over the next lines. */
  bl_buffer name, value;
  long first_line;
  size_t indentation;
} reader;

static bool starts_comment(const char *at, bl_span line) {
  return (*at == ';' || *at == '#') &&
         (at == line.start || bl_is_space(at[-1]) ||
          (at - line.start > 1 && memcmp(at - 2, "\xC2\xA0", 2) == 0));
}

/* Splits off the comment. A sign between double quotes starts none. */
static bl_span before_comment(bl_span line, bl_span *comment) {
  const char *at = line.start;
  for (; at < line.end && !starts_comment(at, line); at++) {
    const char *close = *at == '"' ? memchr(at + 1, '"', (size_t)(line.end - at - 1)) : NULL;
    if (close) at = close;
  }
  *comment = (bl_span){at, line.end};
  return bl_span_trim((bl_span){line.start, at});
}

/* Inside the quotes, a doubled quote stands for one. */
static bool is_quoted(bl_span value) {
  if (bl_span_length(value) < 2 || (*value.start != '"' && *value.start != '\'')) return false;
  const char *at = value.start + 1;
  while (at < value.end && (*at != *value.start || (at + 1 < value.end && at[1] == *at)))
    at += *at == *value.start ? 2 : 1;
  return at == value.end - 1;
}

static void unquote(bl_buffer *value) {
  if (!is_quoted(bl_span_of(bl_buffer_string(value)))) return;
  const char quote = value->bytes[0];
  char *to = value->bytes;
  for (const char *from = value->bytes + 1; from[1]; from += *from == quote ? 2 : 1) *to++ = *from;
  *to = '\0';
}

static barolag_status finish_setting(reader *r, bl_error *error) {
  if (!r->first_line) return BAROLAG_OK;
  BL_TRY(bl_buffer_check(&r->name, error));
  BL_TRY(bl_buffer_check(&r->value, error));
  if (r->value.size && r->value.bytes[r->value.size - 1] == ';')
    r->value.bytes[--r->value.size] = '\0';
  unquote(&r->value);
  const barolag_status status = bl_settings_set(r->settings, bl_buffer_string(&r->name),
                                                bl_buffer_string(&r->value), r->first_line, error);
  if (status != BAROLAG_OK) r->line = r->first_line;
  r->first_line = 0;
  return status;
}

/* The '=' or ':' that follows a name at the start of the line, or NULL. */
static const char *find_assignment(bl_span line) {
  const char *at = line.start;
  while (at < line.end && (bl_is_letter(*at) || bl_is_digit(*at) || strchr(" \t.-\"'", *at) ||
                           (unsigned char)*at >= 0x80))
    at++;
  if (at == line.start || at == line.end) return NULL;
  return *at == ':' || (*at == '=' && at[1] != '=') ? at : NULL;
}

static barolag_status begin_section(reader *r, bl_span line, bl_error *error) {
  BL_TRY(finish_setting(r, error));
  if (line.end[-1] != ']')
    return BL_FAIL(error, BAROLAG_ERROR_INPUT, "expected [section], not \"%s\"",
                   bl_span_excerpt(line).text);
  r->section = bl_span_unquote((bl_span){line.start + 1, line.end - 1});
  const bl_excerpt word = bl_span_excerpt(r->section);
  bl_span nearest = bl_span_of("constants");
  for (bl_key key = 0; key <= BL_KEY_COUNT; key++) {
    const bl_span known = {bl_key_name(key), strchr(bl_key_name(key), '.')};
    if (bl_word_distance(word.text, bl_span_excerpt(known).text) <
        bl_word_distance(word.text, bl_span_excerpt(nearest).text))
      nearest = known;
  }
  if (bl_span_is(nearest, word.text)) return BAROLAG_OK;
  return BL_FAIL(error, BAROLAG_ERROR_INPUT, "unknown section [%s]; the nearest known is [%s]",
                 word.text, bl_span_excerpt(nearest).text);
}

static barolag_status begin_setting(reader *r, bl_span name, size_t indentation, bl_error *error) {
  BL_TRY(finish_setting(r, error));
  bl_buffer_clear(&r->name);
  bl_buffer_clear(&r->value);
  if (r->section.start && !bl_span_has(name, '.'))
    bl_buffer_printf(&r->name, "%s.", bl_span_excerpt(r->section).text);
  bl_buffer_add(&r->name, name.start, bl_span_length(name));
  r->first_line = r->line;
  r->indentation = indentation;
  return BAROLAG_OK;
}

static bool asks_for_more(const reader *r) {
  return r->first_line && r->value.size && strchr(",|\\", r->value.bytes[r->value.size - 1]);
}

static void extend_value(reader *r, bl_span more) {
  if (r->value.size && r->value.bytes[r->value.size - 1] == '\\') r->value.size--;
  if (r->value.size) bl_buffer_text(&r->value, " ");
  bl_buffer_add(&r->value, more.start, bl_span_length(more));
}

/* In "holes = 1 1, 2 1, 2 2 ; 3 3, 4 3, 4 4" the second hole would be lost as a comment. */
static barolag_status check_comment(const reader *r, bl_span comment, bl_error *error) {
  if (!bl_span_length(comment) || *comment.start != ';' ||
      bl_key_find(bl_buffer_string(&r->name)) != BL_DOMAIN_HOLES)
    return BAROLAG_OK;
  const bl_span words = bl_span_trim((bl_span){comment.start + 1, comment.end});
  const bool numeric = words.start + strspn(words.start, "0123456789.,;+-eE \t") >= words.end;
  if (!bl_span_has(words, ',') || (!numeric && strncmp(words.start, "circle(", 7) != 0))
    return BAROLAG_OK;
  return BL_FAIL(error, BAROLAG_ERROR_INPUT,
                 "domain.holes: \"%s\" would be a comment; put | between holes, or # before a "
                 "comment",
                 bl_span_excerpt(comment).text);
}

static barolag_status read_line(reader *r, bl_span whole, bl_error *error) {
  bl_span comment;
  bl_span line = before_comment(whole, &comment);
  if (!bl_span_length(line)) return BAROLAG_OK;
  if (*line.start == '[') return begin_section(r, line, error);
  const size_t indentation = (size_t)(line.start - whole.start);
  const bool may_continue = r->first_line && (indentation > r->indentation || asks_for_more(r));
  const char *sign = find_assignment(line);
  const bl_span name = bl_span_unquote((bl_span){line.start, sign ? sign : line.start});
  const bool known = bl_key_find(bl_span_excerpt(name).text) < BL_KEY_COUNT;
  if (sign && (*sign == '=' || known || (r->section.start && !may_continue))) {
    BL_TRY(begin_setting(r, name, indentation, error));
    line = bl_span_trim((bl_span){sign + 1, line.end});
  } else if (!may_continue) {
    const bool title = !r->section.start && !r->first_line;
    if (title) return BAROLAG_OK;
    return BL_FAIL(error, BAROLAG_ERROR_INPUT,
                   "expected key = value, not \"%s\"; a line that continues a value is indented",
                   bl_span_excerpt(line).text);
  }
  extend_value(r, line);
  return check_comment(r, comment, error);
}

barolag_status bl_settings_parse(bl_settings *settings, const char *text, bl_error *error) {
  reader r = {.settings = settings};
  barolag_status status = BAROLAG_OK;
  bl_span line;
  for (bl_span rest = bl_span_of(text); status == BAROLAG_OK && bl_span_next_line(&rest, &line);) {
    r.line++;
    status = read_line(&r, line, error);
  }
  if (status == BAROLAG_OK) status = finish_setting(&r, error);
  if (status != BAROLAG_OK) {
    bl_error_prefix(error, "%s%s%ld", settings->file ? settings->file : "line",
                    settings->file ? ":" : " ", r.line);
  } else if (!r.section.start && !r.name.size) {
    status = BL_FAIL(error, BAROLAG_ERROR_INPUT, "%s is not a case: it has no [section]",
                     settings->file ? settings->file : "the text");
  }
  bl_buffer_free(&r.name);
  bl_buffer_free(&r.value);
  return status;
}

static barolag_status adopt(barolag_case *problem, const char *text, const char *file,
                            const char *folder) {
  bl_settings settings = {.file = file ? bl_span_copy(bl_span_of(file)) : NULL,
                          .folder = folder ? bl_span_copy(bl_span_of(folder)) : NULL};
  const barolag_status status = (file && !settings.file) || (folder && !settings.folder)
                                    ? BL_OUT_OF_MEMORY(&problem->error)
                                    : bl_settings_parse(&settings, text, &problem->error);
  bl_settings_free(status == BAROLAG_OK ? &problem->settings : &settings);
  if (status == BAROLAG_OK) problem->settings = settings;
  return status;
}

barolag_status barolag_case_read(barolag_case *problem, const char *path) {
  if (!problem) return BAROLAG_ERROR_MEMORY;
  if (!path) return BL_FAIL(&problem->error, BAROLAG_ERROR_INPUT, "the case's path is NULL");
  bl_buffer text = {0};
  bl_path folder;
  barolag_status status = bl_text_read(path, BL_LARGEST_CASE_FILE, &text, &problem->error);
  if (status == BAROLAG_OK)
    status = adopt(problem, text.bytes, path, bl_path_folder(path, &folder) ? folder.text : NULL);
  bl_buffer_free(&text);
  return status;
}

barolag_status barolag_case_read_text(barolag_case *problem, const char *text, const char *folder) {
  if (!problem) return BAROLAG_ERROR_MEMORY;
  bl_error *error = &problem->error;
  if (!text) return BL_FAIL(error, BAROLAG_ERROR_INPUT, "the case's text is NULL");
  bl_path absolute;
  if (folder && !realpath(*folder ? folder : ".", absolute.text))
    return BL_FAIL(error, BAROLAG_ERROR_INPUT, "cannot use the folder %s: %s", folder,
                   strerror(errno));
  bl_buffer decoded = {0};
  bl_buffer_text(&decoded, text);
  barolag_status status = bl_text_decode(&decoded, error);
  if (status == BAROLAG_OK)
    status = adopt(problem, decoded.bytes, NULL, folder ? absolute.text : NULL);
  bl_buffer_free(&decoded);
  return status;
}

static bool needs_quotes(bl_span value) {
  bl_span comment;
  before_comment(value, &comment);
  return bl_span_length(comment) || is_quoted(value) ||
         (bl_span_length(value) && (value.end[-1] == ';' || *value.start == '='));
}

void bl_settings_print_line(bl_buffer *text, const char *name, const char *value,
                            const char **section) {
  const int length = (int)strcspn(name, ".");
  if (!*section || strncmp(*section, name, (size_t)length + 1) != 0)
    bl_buffer_printf(text, "%s[%.*s]\n", *section ? "\n" : "", length, name);
  *section = name;
  const bool quoted = needs_quotes(bl_span_of(value));
  bl_buffer_printf(text, "%s = %s", name + length + 1, quoted ? "\"" : "");
  for (const char *at = value; *at; at++) {
    if (quoted && *at == '"') bl_buffer_text(text, "\"");
    bl_buffer_add(text, at, 1);
  }
  bl_buffer_text(text, quoted ? "\"\n" : "\n");
}

static void add_quoted_path(const bl_settings *settings, bl_key key, bl_span path,
                            bl_buffer *value) {
  bl_buffer_text(value, "\"");
  bl_settings_locate(settings, key, path, value);
  bl_buffer_text(value, "\"");
}

static void make_paths_absolute(const bl_settings *settings, const bl_given_grids *given,
                                bl_key key, bl_buffer *value) {
  bl_span rest = bl_span_of(settings->keys[key].text);
  if (bl_key_has_type(key, "path")) {
    bl_settings_locate(settings, key, rest, value);
    return;
  }
  for (bl_span path; key == BL_CATALYST_SCRIPTS && bl_span_next_script(&rest, &path);) {
    if (value->size) bl_buffer_text(value, ", ");
    add_quoted_path(settings, key, path, value);
  }
  const char *done = rest.start;
  for (bl_grid_call call; bl_key_has_fields(key) && bl_formula_next_grid(&rest, &call);) {
    if (!call.is_series && bl_given_grids_find(given, call.path)) continue;
    bl_buffer_add(value, done, (size_t)(call.whole.start - done));
    bl_buffer_text(value, call.is_series ? "series(" : "grid(");
    add_quoted_path(settings, key, call.path, value);
    if (bl_span_length(call.arguments)) bl_buffer_text(value, ", ");
    bl_buffer_add(value, call.arguments.start, bl_span_length(call.arguments));
    bl_buffer_text(value, ")");
    done = call.whole.end;
  }
  bl_buffer_text(value, done);
}

barolag_status barolag_case_make_paths_absolute(barolag_case *problem) {
  if (!problem) return BAROLAG_ERROR_MEMORY;
  for (bl_key key = 0; key < bl_settings_key_count(&problem->settings); key++) {
    bl_setting *setting = &problem->settings.keys[key];
    if (!setting->text) continue;
    bl_buffer value = {0};
    make_paths_absolute(&problem->settings, &problem->grids, key, &value);
    free(value.out_of_memory ? value.bytes : setting->text);
    if (value.out_of_memory) return BL_OUT_OF_MEMORY(&problem->error);
    setting->text = value.size ? value.bytes : NULL;
    if (!value.size) free(value.bytes);
  }
  return BAROLAG_OK;
}

/* A path that was set by a call may lead from the working folder, so it is always made absolute. */
void bl_settings_print(const bl_settings *settings, bool moved, bl_buffer *text) {
  const char *section = NULL;
  for (size_t i = 0; i < settings->constant_count; i++)
    bl_settings_print_line(text, settings->constants[i].name, settings->constants[i].setting.text,
                           &section);
  bl_buffer value = {0};
  for (bl_key key = 0; key < bl_settings_key_count(settings); key++) {
    if (!settings->keys[key].text) continue;
    bl_buffer_clear(&value);
    if (moved || !settings->keys[key].line)
      make_paths_absolute(settings, &(bl_given_grids){0}, key, &value);
    else
      bl_buffer_text(&value, settings->keys[key].text);
    text->out_of_memory |= value.out_of_memory;
    bl_settings_print_line(text, bl_settings_name(settings, key), bl_buffer_string(&value),
                           &section);
  }
  if (!section) bl_buffer_text(text, "[model]\n");
  bl_buffer_free(&value);
}

barolag_status barolag_case_write(barolag_case *problem, const char *path) {
  if (!problem) return BAROLAG_ERROR_MEMORY;
  bl_error *error = &problem->error;
  if (!path) return BL_FAIL(error, BAROLAG_ERROR_INPUT, "the case's path is NULL");
  bool from_memory = problem->particles.count || problem->grids.count || problem->callbacks.energy;
  for (bl_key key = 0; key < BL_KEY_COUNT; key++)
    from_memory |= problem->callbacks.fields[key].function != NULL;
  for (int k = 0; k < problem->settings.tracer_count; k++)
    from_memory |= problem->settings.tracers[k].callback.function != NULL;
  if (from_memory)
    return BL_FAIL(error, BAROLAG_ERROR_INPUT,
                   "cannot write %s: a case file cannot hold arrays or callbacks", path);
  bl_path folder;
  if (!bl_path_folder(path, &folder)) return bl_write_failure(path, errno, error);
  const char *home = problem->settings.folder;
  bl_buffer text = {0};
  bl_settings_print(&problem->settings, !home || strcmp(home, folder.text) != 0, &text);
  const barolag_status status = bl_file_write(path, &text, error);
  bl_buffer_free(&text);
  return status;
}
