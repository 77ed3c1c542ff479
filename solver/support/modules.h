/* Where the modules are that the library loads on demand. */
#ifndef BL_MODULES_H
#define BL_MODULES_H

#include <limits.h>

#include "support/error.h"

/* The path of `name` in the library's own folder. Yields `failure` if that is not found. */
barolag_status bl_module_path(const char *name, char path[PATH_MAX], barolag_status failure,
                              bl_error *error);

#endif
