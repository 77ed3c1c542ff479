/* Series: what is accepted has rising times and finite values, which its bounds hold. */
#include <math.h>

#include "formats/series.h"
#include "fuzz.h"

static void read_series(const char *text, const bl_grid_options *options) {
  bl_series series = {0};
  bl_buffer doubts = {0};
  bl_error error = {""};
  if (fuzz_accepted(bl_series_parse(&series, text, "s.csv", options, &doubts, &error), &error)) {
    const bl_times *times = &series.times;
    REQUIRE(times->count > 0);
    double range[2];
    bl_series_range(&series, -INFINITY, INFINITY, range);
    for (size_t i = 0; i < times->count; i++) {
      REQUIRE(isfinite(times->at[i]) && (!i || times->at[i] > times->at[i - 1]));
      REQUIRE(isfinite(series.values[i]));
      REQUIRE(series.values[i] >= range[0] && series.values[i] <= range[1]);
    }
  }
  bl_buffer_free(&doubts);
  bl_series_free(&series);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
  bl_buffer text = {0};
  if (fuzz_decode(data, size, &text)) {
    read_series(text.bytes, &(bl_grid_options){0});
    read_series(text.bytes, &(bl_grid_options){.variable = {"Q"},
                                               .marker_count = 2,
                                               .markers = {NAN, -9999},
                                               .date_order = BL_MONTH_FIRST});
  }
  bl_buffer_free(&text);
  return 0;
}
