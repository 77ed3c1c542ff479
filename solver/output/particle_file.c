#include "output/particle_file.h"

#include <inttypes.h>
#include <string.h>

#include "flow/flow.h"
#include "formats/file.h"

enum { BLOCK_SIZE = 1 << 18 };

/* The terrain follows from the case, and is no column. */
static bool is_column(const barolag_array *array) {
  return array->association == BAROLAG_ON_POINTS && array->type == BAROLAG_FLOAT64 &&
         strcmp(array->name, "bed") != 0 && strcmp(array->name, "surface") != 0;
}

barolag_status bl_particles_write(const char *path, const barolag_mesh *mesh, int dimension,
                                  bl_error *error) {
  const int64_t *ids = barolag_mesh_array(mesh, "id")->values;
  const barolag_array points = {.components = 3, .values = mesh->points};
  const barolag_array *arrays[1 + BL_MOST_COLUMNS_SHOWN] = {&points};
  int count = 1;
  bl_buffer text = {0};
  bl_buffer_text(&text, dimension == 3 ? "id,x,y,z" : "id,x,y");
  for (const barolag_array *array = mesh->arrays; array < mesh->arrays + mesh->array_count;
       array++) {
    if (!is_column(array)) continue;
    arrays[count++] = array;
    if (array->components == 1) bl_buffer_printf(&text, ",%s", array->name);
    for (int axis = 0; array->components > 1 && axis < dimension; axis++)
      bl_buffer_printf(&text, ",%s_%c", array->name, "xyz"[axis]);
  }
  bl_buffer_text(&text, "\n");
  bl_file file;
  bl_file_begin(&file, path);
  for (int64_t i = 0; i < mesh->point_count && !file.cause; i++) {
    bl_buffer_printf(&text, "%" PRId64, ids[i]);
    for (int k = 0; k < count; k++) {
      const int components = arrays[k]->components;
      const double *tuple = (const double *)arrays[k]->values + i * components;
      for (int axis = 0; axis < components && axis < dimension; axis++) {
        bl_buffer_add(&text, ",", 1);
        bl_buffer_number(&text, tuple[axis]);
      }
    }
    bl_buffer_text(&text, "\n");
    if (text.size > BLOCK_SIZE) bl_file_drain(&file, &text);
  }
  bl_file_drain(&file, &text);
  bl_buffer_free(&text);
  return bl_file_commit(&file, NULL, error);
}
