/* Meshes as VTK XML files. */
#ifndef BL_VTU_H
#define BL_VTU_H

#include "support/error.h"

barolag_status bl_vtu_write(const char *path, const barolag_mesh *mesh, bl_error *error);

#endif
