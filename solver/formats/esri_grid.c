/* Reads ESRI ASCII grids, and GeoClaw's topography types 2 and 3, which differ in the header. */
#include <math.h>
#include <string.h>

#include "formats/bounds.h"
#include "formats/grid_file.h"
#include "formats/nodata.h"
#include "formats/number.h"

enum {
  COLUMNS,
  ROWS,
  X_CORNER,
  Y_CORNER,
  X_CENTER,
  Y_CENTER,
  DX,
  DY,
  CELL_SIZE,
  NODATA,
  KEY_COUNT
};

static const char *const keys[KEY_COUNT] = {"ncols",     "nrows",       "xllcorner", "yllcorner",
                                            "xllcenter", "yllcenter",   "dx",        "dy",
                                            "cellsize",  "nodata_value"};

typedef struct {
  bl_span rest;
  long line;
  double header[KEY_COUNT];
  bool has[KEY_COUNT];
  int key_count;
  bl_nodata nodata;
  bool commas_separate; /* else they are decimal marks */
} reader;

static bool separates(const reader *r, char letter) {
  return bl_is_space(letter) || letter == ';' || letter == '"' || letter == '=' ||
         (letter == ',' && r->commas_separate);
}

static bool next_word(const reader *r, bl_span *line, bl_span *word) {
  while (line->start < line->end && separates(r, *line->start)) line->start++;
  word->start = line->start;
  while (line->start < line->end && !separates(r, *line->start)) line->start++;
  word->end = line->start;
  return word->end > word->start && *word->start != '#';
}

static bool read_number(bl_span word, double *value) {
  return bl_number_parse(word.start, bl_span_length(word), value);
}

/* GeoClaw's "lower" is the first point, and so the centre of the first cell. */
static int find_key(bl_span word) {
  static const struct {
    const char *name;
    int key;
  } others[] = {{"nodata", NODATA},   {"nodatavalue", NODATA}, {"xlower", X_CENTER},
                {"ylower", Y_CENTER}, {"xll", X_CENTER},       {"yll", Y_CENTER}};
  if (word.end[-1] == ':') word.end--;
  for (size_t i = 0; i < sizeof others / sizeof *others; i++)
    if (bl_span_is(word, others[i].name)) return others[i].key;
  int key = 0;
  while (key < KEY_COUNT && !bl_span_is(word, keys[key])) key++;
  return key;
}

/* The key of "ncols 10", or of GeoClaw's "10 ncols" or "2 3 cellsize"; KEY_COUNT if there is none.
 * Leaves the line at its values. A header that has its values first begins with the columns. */
static int take_key(const reader *r, bl_span *line) {
  bl_span rest = *line;
  bl_span word;
  if (!next_word(r, &rest, &word)) return KEY_COUNT;
  if (bl_is_letter(*word.start) && find_key(word) < KEY_COUNT) {
    *line = rest;
    return find_key(word);
  }
  double value = 0;
  for (int numbers = 1; numbers <= 2; numbers++) {
    const bl_span number = word;
    if (!next_word(r, &rest, &word) || !read_number(number, &value)) break;
    if (!bl_is_letter(*word.start)) continue;
    const int key = bl_span_is(word, "mx")   ? COLUMNS
                    : bl_span_is(word, "my") ? ROWS
                                             : find_key(word);
    return r->key_count || key == COLUMNS || bl_span_is(word, "nrows") ? key : KEY_COUNT;
  }
  return KEY_COUNT;
}

static barolag_status read_header_value(reader *r, int key, bl_span line, bl_error *error) {
  bl_span word;
  if (r->has[key]) return BL_FAIL(error, BAROLAG_ERROR_INPUT, "%s is given twice", keys[key]);
  r->has[key] = true;
  r->key_count++;
  if (!next_word(r, &line, &word) || !read_number(word, &r->header[key]) ||
      (key != NODATA && !isfinite(r->header[key])))
    return BL_FAIL(error, BAROLAG_ERROR_INPUT, "%s is \"%s\", not a finite number", keys[key],
                   bl_span_excerpt(word).text);
  const bl_span more = line;
  double second = 0;
  if (key == CELL_SIZE && next_word(r, &line, &word) && read_number(word, &second))
    return read_header_value(r, DY, more, error);
  return BAROLAG_OK;
}

/* Stops above the first line of values. Lines above the header are a title. */
static barolag_status read_header(reader *r, bl_error *error) {
  bl_span line;
  for (bl_span before = r->rest; bl_span_next_line(&r->rest, &line); before = r->rest) {
    r->line++;
    if (!r->key_count) {
      const char *at = bl_span_trim(line).start;
      while (bl_is_letter(*at) || bl_is_digit(*at)) at++;
      r->commas_separate = *at == ',';
    }
    bl_span rest = line;
    bl_span word;
    if (!next_word(r, &rest, &word)) continue;
    rest = line;
    const int key = take_key(r, &rest);
    double value = 0;
    if (key < KEY_COUNT) {
      BL_TRY(read_header_value(r, key, rest, error));
    } else if (r->key_count && (!bl_is_letter(*word.start) || read_number(word, &value))) {
      r->rest = before;
      r->line--;
      break;
    } else if (r->key_count) {
      return BL_FAIL(error, BAROLAG_ERROR_INPUT, "\"%s\" is not a line of an ESRI ASCII header",
                     bl_span_excerpt(line).text);
    }
  }
  return BAROLAG_OK;
}

static barolag_status use_axis(const reader *r, int axis, bl_raster *grid, bl_error *error) {
  const int spacing = r->has[DX + axis] ? DX + axis : CELL_SIZE;
  const int origin = r->has[X_CENTER + axis] ? X_CENTER + axis : X_CORNER + axis;
  const int needed[] = {COLUMNS + axis, origin, spacing};
  for (size_t i = 0; i < sizeof needed / sizeof *needed; i++)
    if (!r->has[needed[i]])
      return BL_FAIL(error, BAROLAG_ERROR_INPUT, "the header of an ESRI ASCII grid needs %s",
                     keys[needed[i]]);
  const double size = r->header[COLUMNS + axis];
  if (size < 1 || size > BL_MOST_GRID_CELLS || size != rint(size))
    return BL_FAIL(error, BAROLAG_ERROR_INPUT, "%s must be a whole number from 1 to %d, not %s",
                   keys[COLUMNS + axis], BL_MOST_GRID_CELLS, bl_number_format(size).text);
  if (r->header[spacing] <= 0)
    return BL_FAIL(error, BAROLAG_ERROR_INPUT, "%s must be > 0, not %s", keys[spacing],
                   bl_number_format(r->header[spacing]).text);
  grid->size[axis] = (size_t)size;
  grid->spacing[axis] = r->header[spacing];
  grid->corner[axis] = r->header[origin] - (origin >= X_CENTER ? grid->spacing[axis] / 2 : 0);
  return BAROLAG_OK;
}

static barolag_status read_value(const reader *r, bl_span word, double *value, bl_error *error) {
  if (read_number(word, value)) {
    if (bl_nodata_marks(&r->nodata, *value)) *value = NAN;
    if (!isinf(*value)) return BAROLAG_OK;
  }
  return BL_FAIL(error, BAROLAG_ERROR_INPUT, "\"%s\" is not a finite number",
                 bl_span_excerpt(word).text);
}

static barolag_status read_values(reader *r, bl_raster *grid, const bl_window *window,
                                  bl_error *error) {
  const size_t columns = grid->size[0], rows = grid->size[1], total = columns * rows;
  BL_TRY(bl_raster_check_size(columns, rows, error));
  /* A file too short for its header is only counted, and gets no memory. */
  const bool may_be_whole = total <= bl_span_length(r->rest) / 2 + 1;
  if (may_be_whole) BL_TRY(bl_raster_allocate_window(grid, window, error));
  r->nodata = bl_nodata_of(r->has[NODATA] ? r->header[NODATA] : NAN);
  r->commas_separate |= bl_span_has(r->rest, '.') && bl_span_has(r->rest, ',');
  size_t count = 0;
  for (bl_span line; bl_span_next_line(&r->rest, &line);) {
    r->line++;
    for (bl_span word; next_word(r, &line, &word); count++) {
      /* Before the window, these wrap round to past its end. */
      const size_t i = count % columns - grid->first[0];
      const size_t j = rows - 1 - count / columns - grid->first[1];
      double value = 0;
      if (count == total || (i < grid->size[0] && j < grid->size[1]))
        BL_TRY(read_value(r, word, &value, error));
      if (count == total)
        return BL_FAIL(error, BAROLAG_ERROR_INPUT, "there are more values than %zu by %zu", columns,
                       rows);
      if (may_be_whole && i < grid->size[0] && j < grid->size[1])
        grid->values[j * grid->size[0] + i] = value;
    }
  }
  if (count == total) return BAROLAG_OK;
  return BL_FAIL(error, BAROLAG_ERROR_INPUT,
                 "the grid is truncated: it has %zu of its %zu by %zu = %zu values", count, columns,
                 rows, total);
}

barolag_status bl_esri_grid_parse(bl_raster *grid, const char *text, const bl_grid_request *request,
                                  bool *recognized, bl_error *error) {
  reader r = {.rest = bl_span_of(text)};
  barolag_status status = read_header(&r, error);
  /* The title of a table may well begin with dx or nodata. */
  *recognized = r.has[COLUMNS] || r.has[ROWS] || r.has[X_CORNER] || r.has[X_CENTER];
  for (int axis = 0; status == BAROLAG_OK && axis < 2; axis++)
    status = use_axis(&r, axis, grid, error);
  if (status == BAROLAG_OK) status = read_values(&r, grid, &request->window, error);
  if (status != BAROLAG_OK) bl_error_prefix(error, "%s:%ld", request->path, r.line);
  return status;
}
