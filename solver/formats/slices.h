/* A grid with a time axis, linear between its slices, of which only some are in memory. */
#ifndef BL_SLICES_H
#define BL_SLICES_H

#include "formats/raster.h"
#include "formats/times.h"

typedef struct bl_slices bl_slices;

/* Fills a zeroed grid with so many prepared slices, as its layers. */
typedef barolag_status (*bl_slice_reader)(void *context, size_t first, size_t count,
                                          bl_raster *stack, bl_error *error);

/* Borrows the times. It holds as many slices as fit in `budget` bytes, but at least four. */
barolag_status bl_slices_create(bl_slices **slices, const bl_times *times, double slice_bytes,
                                double budget, bl_slice_reader read, void *context,
                                bl_error *error);
void bl_slices_destroy(bl_slices *slices);

/* Reads those that the times from `start` to `end` need, unless they were read before, and so finds
 * their faults. The checksum is of them alone. */
barolag_status bl_slices_survey(bl_slices *slices, double start, double end, uint32_t *checksum,
                                bl_error *error);

/* Threads may call these two at once. The value is NaN outside the times, or if a slice cannot be
 * read. The range is as bl_raster_widen_range's, but over more slices than are held at once it
 * takes the extremes of whole slices. */
double bl_slices_value(bl_slices *slices, const double point[3], double time);
void bl_slices_widen_range(bl_slices *slices, const double low[4], const double high[4],
                           double range[2]);

/* Why a slice could not be read since the last call, or NULL. */
const char *bl_slices_take_failure(bl_slices *slices);

#endif
