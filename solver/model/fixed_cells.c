#include "model/fixed_cells.h"

int bl_list_cell_columns(const bl_solver *solver, bl_column columns[BL_MOST_COLUMNS_SHOWN]) {
  int count = BL_USUAL_COLUMNS;
  memcpy(columns, bl_usual_columns, sizeof bl_usual_columns);
  columns[count++] = (bl_column){"shift", BL_SHIFT};
  for (int k = 0; k < solver->settings->tracer_count; k++)
    columns[count++] =
        (bl_column){bl_tracer_word(&solver->settings->tracers[k]), BL_FIRST_TRACER + k};
  return count;
}

bool bl_find_no_bed_rise(const bl_solver *solver, const double point[3], double *rise) {
  (void)solver, (void)point;
  *rise = 0;
  return true;
}

void bl_order_tracers(const bl_flow_settings *settings, int order[BL_MOST_TRACERS]) {
  for (int k = 0; k < settings->tracer_count; k++) {
    int place = 0;
    for (int n = 0; n < settings->tracer_count; n++)
      place += strcmp(settings->tracers[n].name, settings->tracers[k].name) < 0;
    order[place] = k;
  }
}

barolag_status bl_check_saved_stream(const bl_stream *stream, bl_error *error) {
  if (!stream->fault) return BAROLAG_OK;
  return BL_FAIL(error, BAROLAG_ERROR_INPUT, "the saved state is damaged: its %s cannot be",
                 stream->fault);
}
