/* What the schemes on fixed cells have in common. */
#ifndef BL_FIXED_CELLS_H
#define BL_FIXED_CELLS_H

#include "model/scheme.h"
#include "support/stream.h"

/* For bl_scheme. */
int bl_list_cell_columns(const bl_solver *solver, bl_column columns[BL_MOST_COLUMNS_SHOWN]);
bool bl_find_no_bed_rise(const bl_solver *solver, const double point[3], double *rise);

/* Of the openings, the source and the sections. */
static inline int bl_tally_count(const bl_flow_settings *settings) {
  return settings->opening_count + 1 + settings->section_count;
}

/* Tracers are saved by their names, since a resumed case may list them otherwise. */
void bl_order_tracers(const bl_flow_settings *settings, int order[BL_MOST_TRACERS]);
barolag_status bl_check_saved_stream(const bl_stream *stream, bl_error *error);

#endif
