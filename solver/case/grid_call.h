/* What may follow the file in grid(FILE, nearest, variable=z, band=2, nodata=-9999), or in
 * series(FILE, column=Q, time_unit=min). */
#ifndef BL_GRID_CALL_H
#define BL_GRID_CALL_H

#include "case/formula.h"
#include "formats/grid_options.h"

/* The argument that has no name; empty if there is none. */
bl_span bl_grid_call_fill(const bl_grid_call *call);

barolag_status bl_grid_call_options(const bl_grid_call *call, bl_grid_options *options,
                                    bl_error *error);
bool bl_grid_options_equal(const bl_grid_options *a, const bl_grid_options *b);

#endif
