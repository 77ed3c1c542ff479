/* The NetCDF library reads what a classic file lacks at its end as zeros, without a word. */
#ifndef BL_NETCDF_SIZE_H
#define BL_NETCDF_SIZE_H

#include "support/error.h"

/* Refuses a file in a classic format that is shorter than its header says. Others pass. */
barolag_status bl_netcdf_check_size(const char *path, bl_error *error);

#endif
