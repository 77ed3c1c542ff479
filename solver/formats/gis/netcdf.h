/* NetCDF by its own coordinates and CF's attributes. GDAL's rasters guess at both, so these use its
 * interface for arrays. */
#ifndef BL_NETCDF_H
#define BL_NETCDF_H

#include "formats/gis/session.h"
#include "formats/grid_request.h"

/* Leaves `*is_read` false for another format, and for a file whose axes have no coordinates. */
barolag_status bl_netcdf_read(const bl_gdal_job *job, bl_raster *grid,
                              const bl_grid_request *request, bool *is_read, bl_error *error);

#endif
