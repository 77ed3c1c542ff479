#include "case/grid_call.h"

#include <limits.h>
#include <math.h>
#include <string.h>

#include "formats/number.h"

/* Splits "name = value"; false for a formula, which may have "==". */
static bool split_option(bl_span argument, bl_span *name, bl_span *value) {
  const char *at = argument.start;
  while (at < argument.end && bl_is_letter(*at)) at++;
  *name = (bl_span){argument.start, at};
  while (at < argument.end && bl_is_space(*at)) at++;
  if (!bl_span_length(*name) || at == argument.end || *at != '=' || at[1] == '=') return false;
  *value = bl_span_unquote((bl_span){at + 1, argument.end});
  return true;
}

bl_span bl_grid_call_fill(const bl_grid_call *call) {
  bl_span rest = call->arguments;
  for (bl_span argument, name, value; bl_span_next_part(&rest, ",", &argument);)
    if (!split_option(argument, &name, &value)) return argument;
  return rest;
}

/* False if the option is unknown, repeated, or has no valid value. */
static bool read_option(bl_span name, bl_span value, bl_grid_options *options) {
  double number = NAN;
  const bool is_number = bl_number_parse(value.start, bl_span_length(value), &number);
  if (bl_span_is(name, "variable") && !*options->variable.text) {
    options->variable = bl_span_excerpt(value);
    return bl_span_length(value) > 0;
  }
  if (bl_span_is(name, "nodata") && !options->has_nodata) {
    options->has_nodata = true;
    options->nodata = number;
    return is_number || bl_span_is(value, "none");
  }
  if (!bl_span_is(name, "band") || options->band) return false;
  if (number >= 1 && number <= INT_MAX) options->band = (int)number;
  return options->band && options->band == number;
}

barolag_status bl_grid_call_options(const bl_grid_call *call, bl_grid_options *options,
                                    bl_error *error) {
  *options = (bl_grid_options){0};
  int fills = 0;
  bl_span rest = call->arguments;
  for (bl_span argument, name, value; bl_span_next_part(&rest, ",", &argument);)
    if (split_option(argument, &name, &value) ? !read_option(name, value, options) : ++fills > 1)
      return BL_FAIL(error, BAROLAG_ERROR_INPUT,
                     "\"%s\" does not fit in %s: after the file may come, once each, nearest or a "
                     "value for NODATA cells, variable=NAME, band=1 or higher, and nodata=NUMBER",
                     bl_span_excerpt(argument).text, bl_span_excerpt(call->whole).text);
  return BAROLAG_OK;
}

bool bl_grid_options_equal(const bl_grid_options *a, const bl_grid_options *b) {
  return strcmp(a->variable.text, b->variable.text) == 0 && a->band == b->band &&
         a->has_nodata == b->has_nodata &&
         (a->nodata == b->nodata || (isnan(a->nodata) && isnan(b->nodata)));
}
