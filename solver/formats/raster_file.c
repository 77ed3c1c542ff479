/* Reads ESRI ASCII grids. */
#include <float.h>
#include <math.h>
#include <string.h>

#include "formats/bounds.h"
#include "formats/number.h"
#include "formats/raster.h"
#include "formats/text.h"
#include "support/memory.h"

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

static int find_key(bl_span word) {
  if (word.end[-1] == ':') word.end--;
  if (bl_span_is(word, "nodata")) return NODATA;
  int key = 0;
  while (key < KEY_COUNT && !bl_span_is(word, keys[key])) key++;
  return key;
}

static barolag_status read_header_value(reader *r, int key, bl_span line, bl_error *error) {
  bl_span word;
  if (r->has[key]) return BL_FAIL(error, BAROLAG_ERROR_INPUT, "%s is given twice", keys[key]);
  r->has[key] = true;
  if (next_word(r, &line, &word) && read_number(word, &r->header[key]) &&
      (key == NODATA || isfinite(r->header[key])))
    return BAROLAG_OK;
  return BL_FAIL(error, BAROLAG_ERROR_INPUT, "%s is \"%s\", not a finite number", keys[key],
                 bl_span_excerpt(word).text);
}

/* Stops above the first line of values. Lines above the header are a title. */
static barolag_status read_header(reader *r, bl_error *error) {
  bool begun = false;
  bl_span line;
  for (bl_span before = r->rest; bl_span_next_line(&r->rest, &line); before = r->rest) {
    r->line++;
    const bl_span whole = line;
    bl_span word;
    if (!begun) {
      const char *at = bl_span_trim(line).start;
      while (bl_is_letter(*at)) at++;
      r->commas_separate = *at == ',';
    }
    if (!next_word(r, &line, &word)) continue;
    const int key = find_key(word);
    double value = 0;
    if (key < KEY_COUNT) {
      begun = true;
      BL_TRY(read_header_value(r, key, line, error));
    } else if (begun && (!bl_is_letter(*word.start) || read_number(word, &value))) {
      r->rest = before;
      r->line--;
      break;
    } else if (begun) {
      return BL_FAIL(error, BAROLAG_ERROR_INPUT, "\"%s\" is not a line of an ESRI ASCII header",
                     bl_span_excerpt(whole).text);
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

/* Programs print the same single-precision marker with more digits in one place than another. */
static bool is_nodata(const reader *r, double value) {
  const double marker = r->header[NODATA];
  return isnan(value) ||
         (r->has[NODATA] && (value == marker || (fabs(marker) > FLT_MAX / 2 && isfinite(marker) &&
                                                 fabs(value - marker) < 1e-5 * fabs(marker))));
}

static barolag_status read_value(const reader *r, bl_span word, double *value, bl_error *error) {
  if (read_number(word, value) && (isfinite(*value) || is_nodata(r, *value))) {
    if (is_nodata(r, *value)) *value = NAN;
    return BAROLAG_OK;
  }
  return BL_FAIL(error, BAROLAG_ERROR_INPUT, "\"%s\" is not a finite number",
                 bl_span_excerpt(word).text);
}

static barolag_status read_values(reader *r, bl_raster *grid, bl_error *error) {
  const size_t columns = grid->size[0];
  const size_t total = columns * grid->size[1];
  if (total > BL_MOST_GRID_CELLS)
    return BL_FAIL(error, BAROLAG_ERROR_INPUT, "%zu by %zu cells are past the limit of %d", columns,
                   grid->size[1], BL_MOST_GRID_CELLS);
  /* A file too short for its header is only counted, and gets no memory. */
  const bool may_be_whole = total <= bl_span_length(r->rest) / 2 + 1;
  if (may_be_whole) {
    BL_TRY(bl_check_memory(4 * sizeof(double) * (double)total, "the grid", error));
    if (!BL_RESIZE(grid->values, total)) return BL_OUT_OF_MEMORY(error);
  }
  r->commas_separate |= bl_span_has(r->rest, '.') && bl_span_has(r->rest, ',');
  size_t count = 0;
  for (bl_span line; bl_span_next_line(&r->rest, &line);) {
    r->line++;
    for (bl_span word; next_word(r, &line, &word); count++) {
      double value = 0;
      BL_TRY(read_value(r, word, &value, error));
      if (count == total)
        return BL_FAIL(error, BAROLAG_ERROR_INPUT, "there are more values than %zu by %zu", columns,
                       grid->size[1]);
      if (may_be_whole)
        grid->values[total - columns * (count / columns + 1) + count % columns] = value;
    }
  }
  if (count == total) return BAROLAG_OK;
  return BL_FAIL(error, BAROLAG_ERROR_INPUT,
                 "the grid is truncated: it has %zu of its %zu by %zu = %zu values", count, columns,
                 grid->size[1], total);
}

barolag_status bl_raster_parse(bl_raster *grid, const char *text, const char *name,
                               bl_error *error) {
  reader r = {.rest = bl_span_of(text)};
  if (!bl_span_length(bl_span_trim(r.rest)))
    return BL_FAIL(error, BAROLAG_ERROR_INPUT, "%s is empty", name);
  barolag_status status = read_header(&r, error);
  for (int axis = 0; status == BAROLAG_OK && axis < 2; axis++)
    status = use_axis(&r, axis, grid, error);
  if (status == BAROLAG_OK) status = read_values(&r, grid, error);
  if (status != BAROLAG_OK) {
    bl_error_prefix(error, "%s:%ld", name, r.line);
    return status;
  }
  const double frame[] = {(double)grid->size[0], grid->corner[0], grid->corner[1], grid->spacing[0],
                          grid->spacing[1]};
  grid->checksum = bl_checksum(bl_checksum(0, frame, sizeof frame), grid->values,
                               grid->size[0] * grid->size[1] * sizeof *grid->values);
  return BAROLAG_OK;
}
