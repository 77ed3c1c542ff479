/* Meshes as VTK XML files. */
#ifndef BL_VTU_H
#define BL_VTU_H

#include "formats/image.h"
#include "support/error.h"

barolag_status bl_vtu_write(const char *path, const barolag_mesh *mesh, bl_error *error);
/* The file that names the pieces STEM_0.vtu and on beside it, which have the arrays of this mesh.
 */
barolag_status bl_pvtu_write(const char *path, const char *stem, int pieces,
                             const barolag_mesh *mesh, bl_error *error);

barolag_status bl_vti_write(const char *path, const bl_image *image, bl_error *error);

#endif
