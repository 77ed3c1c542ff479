#include "output/particle_file.h"

#include "formats/file.h"

barolag_status bl_particles_write(const char *path, const barolag_mesh *mesh, int dimension,
                                  bl_error *error) {
  static const char *const saved[] = {"mass",    "velocity", "weight", "barycenter",
                                      "density", "pressure", "volume"};
  enum { SAVED_COUNT = sizeof saved / sizeof *saved, BLOCK_SIZE = 1 << 18 };
  const barolag_array points = {.components = 3, .values = mesh->points};
  const barolag_array *arrays[1 + SAVED_COUNT] = {&points};
  bl_buffer text = {0};
  bl_buffer_text(&text, dimension == 3 ? "id,x,y,z" : "id,x,y");
  for (int k = 0; k < SAVED_COUNT; k++) {
    arrays[1 + k] = barolag_mesh_array(mesh, saved[k]);
    if (arrays[1 + k]->components == 1) bl_buffer_printf(&text, ",%s", saved[k]);
    for (int axis = 0; arrays[1 + k]->components > 1 && axis < dimension; axis++)
      bl_buffer_printf(&text, ",%s_%c", saved[k], "xyz"[axis]);
  }
  bl_buffer_text(&text, "\n");
  bl_file file;
  bl_file_begin(&file, path);
  for (int64_t i = 0; i < mesh->point_count && !file.cause; i++) {
    bl_buffer_number(&text, (double)i);
    for (int k = 0; k <= SAVED_COUNT; k++) {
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
