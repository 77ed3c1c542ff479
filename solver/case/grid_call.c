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

static bool read_marker(bl_span value, bl_grid_options *options) {
  if (bl_span_is(value, "none")) return options->has_no_other_marker = true;
  return options->marker_count < BL_MOST_MARKERS &&
         bl_number_parse(value.start, bl_span_length(value),
                         &options->markers[options->marker_count++]);
}

/* False if the option is unknown, repeated, or has no valid value. */
static bool read_option(bl_span name, bl_span value, bool is_series, bl_grid_options *options) {
  if (bl_span_is(name, is_series ? "column" : "variable") && !*options->variable.text) {
    options->variable = bl_span_excerpt(value);
    return bl_span_length(value) > 0;
  }
  if (bl_span_is(name, "nodata")) return read_marker(value, options);
  if (bl_span_is(name, "time_unit") && options->time_unit == 0 && !options->keeps_times) {
    options->keeps_times = bl_span_is(value, "none");
    options->time_unit = bl_time_unit(value);
    return options->keeps_times || (options->time_unit > 0 && options->time_unit <= BL_WEEK);
  }
  if (is_series && bl_span_is(name, "date_order") && !options->date_order) {
    options->date_order = bl_span_is(value, "dmy") ? BL_DAY_FIRST : BL_MONTH_FIRST;
    return bl_span_is_one_of(value, "dmy mdy");
  }
  double number = NAN;
  if (is_series || !bl_span_is(name, "band") || options->band ||
      !bl_number_parse(value.start, bl_span_length(value), &number))
    return false;
  if (number >= 1 && number <= INT_MAX) options->band = (int)number;
  return options->band && options->band == number;
}

barolag_status bl_grid_call_options(const bl_grid_call *call, bl_grid_options *options,
                                    bl_error *error) {
  *options = (bl_grid_options){0};
  int fills = call->is_series;
  bl_span rest = call->arguments;
  for (bl_span argument, name, value; bl_span_next_part(&rest, ",", &argument);)
    if (split_option(argument, &name, &value) ? !read_option(name, value, call->is_series, options)
                                              : ++fills > 1)
      return BL_FAIL(error, BAROLAG_ERROR_INPUT,
                     "\"%s\" does not fit in %s: after the file may come %s, nodata=NUMBER, and "
                     "time_unit=s, min, h, d or none",
                     bl_span_excerpt(argument).text, bl_span_excerpt(call->whole).text,
                     call->is_series ? "column=NAME, date_order=dmy or mdy"
                                     : "nearest or a value for NODATA cells, variable=NAME, band=1 "
                                       "or higher");
  return BAROLAG_OK;
}

bool bl_grid_options_equal(const bl_grid_options *a, const bl_grid_options *b) {
  bool equal = strcmp(a->variable.text, b->variable.text) == 0 && a->band == b->band &&
               a->marker_count == b->marker_count &&
               a->has_no_other_marker == b->has_no_other_marker && a->time_unit == b->time_unit &&
               a->keeps_times == b->keeps_times && a->date_order == b->date_order;
  for (int k = 0; equal && k < a->marker_count; k++)
    equal = a->markers[k] == b->markers[k] || (isnan(a->markers[k]) && isnan(b->markers[k]));
  return equal;
}
