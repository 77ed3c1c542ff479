/* A variable of a NetCDF file, as the CF conventions describe it. */
#ifndef BL_CF_H
#define BL_CF_H

#include "formats/gis/session.h"
#include "formats/grid_request.h"
#include "formats/nodata.h"

/* Empty if there is no such attribute. */
bl_excerpt bl_cf_text(const bl_gdal *gdal, GDALMDArrayH array, const char *name);
/* GDT_Unknown unless it holds numbers. */
GDALDataType bl_cf_type(const bl_gdal *gdal, GDALMDArrayH array);

enum { BL_CF_MOST_MARKERS = 8 };

/* What turns the numbers that a variable stores into values. */
typedef struct {
  int marker_count;
  bl_nodata nodata[BL_CF_MOST_MARKERS];
  double valid[2];
  bool valid_is_unpacked;
  double scale, offset;
  double wrap; /* added to negative numbers, which stand for unsigned ones */
} bl_cf_coding;

bl_cf_coding bl_cf_coding_of(const bl_gdal *gdal, GDALMDArrayH array);
/* Reads a block, with the last dimension fastest. Missing values become NaN. */
barolag_status bl_cf_read(const bl_gdal *gdal, GDALMDArrayH array, const bl_cf_coding *coding,
                          const GUInt64 *start, const size_t *count, double *values,
                          bl_error *error);

/* These read a coordinate variable. The grid must have its size along the axis. */
barolag_status bl_cf_read_axis(const bl_gdal *gdal, GDALMDArrayH array, bl_raster *grid, int axis,
                               bool *falls, bl_error *error);
barolag_status bl_cf_read_times(const bl_gdal *gdal, GDALMDArrayH array,
                                const bl_grid_options *options, bl_times *times, bl_error *error);

typedef struct {
  const char *name;
  bl_excerpt units, calendar;
  bool is_single; /* its numbers were stored in single precision */
} bl_cf_time_axis;

/* As "hours" and "hours since 2024-05-01" do. */
bool bl_cf_counts_time(const char *units);
/* Turns the numbers of such an axis, which `times` holds, into seconds. */
barolag_status bl_cf_convert_times(const bl_cf_time_axis *axis, const bl_grid_options *options,
                                   bl_times *times, bl_error *error);

#endif
