#include "blueprint.h"

#include <stdlib.h>

enum { VTK_VERTEX = 1, VTK_LINE = 3, VTK_TRIANGLE = 5, VTK_TETRA = 10, VTK_POLYHEDRON = 42 };
enum { ITEM_SIZE = 8 };

static bool reserve(bl_blueprint_scratch *scratch, int64_t count) {
  if ((size_t)count < scratch->capacity) return true;
  free(scratch->items);
  const size_t capacity = (size_t)(count + count / 8 + 1);
  scratch->items = malloc(capacity * sizeof *scratch->items);
  scratch->capacity = scratch->items ? capacity : 0;
  return scratch->items;
}

/* An empty array may have no address, which Conduit would take for no array. */
static const void *address_of(const void *values) {
  static const int64_t nothing[3];
  return values ? values : nothing;
}

static void lend_indices(const bl_libcatalyst *api, conduit_node *node, const char *path,
                         const int64_t *indices, int64_t count) {
  api->lend_int64(node, path, address_of(indices), count, 0, ITEM_SIZE, ITEM_SIZE, 0);
}

static void lend_values(const bl_libcatalyst *api, conduit_node *node, const char *path,
                        const barolag_array *array) {
  bl_conduit_lender *lend = array->type == BAROLAG_INT64 ? api->lend_int64 : api->lend_float64;
  if (array->components == 1) {
    lend(node, path, address_of(array->values), array->tuples, 0, ITEM_SIZE, ITEM_SIZE, 0);
    return;
  }
  static const char *const axes[] = {"x", "y", "z"};
  for (int64_t k = 0; k < 3; k++)
    lend(api->fetch(node, path), axes[k], address_of(array->values), array->tuples, k * ITEM_SIZE,
         3 * (int64_t)ITEM_SIZE, ITEM_SIZE, 0);
}

/* Lists of varying length, end to end. `sizes` has room for `count`. */
static void lend_lists(const bl_libcatalyst *api, conduit_node *node, const char *shape,
                       int64_t count, const int64_t *offsets, const int64_t *items,
                       int64_t *sizes) {
  for (int64_t i = 0; i < count; i++) sizes[i] = offsets[i + 1] - offsets[i];
  api->set_text(node, "shape", shape);
  lend_indices(api, node, "connectivity", items, offsets[count]);
  lend_indices(api, node, "sizes", sizes, count);
  lend_indices(api, node, "offsets", offsets, count);
}

static int64_t *take(int64_t **unused, int64_t count) {
  *unused += count;
  return *unused - count;
}

static bool fill_polyhedra(const bl_libcatalyst *api, conduit_node *topology,
                           const barolag_mesh *mesh, bl_blueprint_scratch *scratch) {
  const int64_t cell_count = mesh->faces ? mesh->cell_count : 0;
  int64_t face_count = 0;
  for (int64_t i = 0; i < cell_count; i++) face_count += mesh->faces[mesh->face_offsets[i]];
  const int64_t corner_count =
      cell_count ? mesh->face_offsets[cell_count] - cell_count - face_count : 0;
  if (!reserve(scratch, 2 * cell_count + 3 * face_count + corner_count + 2)) return false;
  int64_t *unused = scratch->items;
  int64_t *first_face = take(&unused, cell_count + 1);
  int64_t *faces = take(&unused, face_count);
  int64_t *first_corner = take(&unused, face_count + 1);
  int64_t *corners = take(&unused, corner_count);

  const int64_t *stream = mesh->faces;
  int64_t face = 0;
  int64_t corner = 0;
  first_face[0] = first_corner[0] = 0;
  for (int64_t i = 0; i < cell_count; i++) {
    for (int64_t faces_left = *stream++; faces_left > 0; faces_left--) {
      for (int64_t left = *stream++; left > 0; left--) corners[corner++] = *stream++;
      faces[face] = face;
      first_corner[++face] = corner;
    }
    first_face[i + 1] = face;
  }
  lend_lists(api, api->fetch(topology, "elements"), "polyhedral", cell_count, first_face, faces,
             take(&unused, cell_count));
  lend_lists(api, api->fetch(topology, "subelements"), "polygonal", face, first_corner, corners,
             unused);
  return true;
}

static bool fill_topology(const bl_libcatalyst *api, conduit_node *topology,
                          const barolag_mesh *mesh, int type, bl_blueprint_scratch *scratch) {
  static const char *const simplices[VTK_POLYHEDRON] = {[0] = "point",
                                                        [VTK_VERTEX] = "point",
                                                        [VTK_LINE] = "line",
                                                        [VTK_TRIANGLE] = "tri",
                                                        [VTK_TETRA] = "tet"};
  api->set_text(topology, "type", "unstructured");
  api->set_text(topology, "coordset", "coords");
  if (mesh->faces || type == VTK_POLYHEDRON) return fill_polyhedra(api, topology, mesh, scratch);
  conduit_node *elements = api->fetch(topology, "elements");
  if (simplices[type]) {
    api->set_text(elements, "shape", simplices[type]);
    lend_indices(api, elements, "connectivity", mesh->connectivity,
                 mesh->offsets[mesh->cell_count]);
    return true;
  }
  if (!reserve(scratch, mesh->cell_count)) return false;
  lend_lists(api, elements, "polygonal", mesh->cell_count, mesh->offsets, mesh->connectivity,
             scratch->items);
  return true;
}

static void fill_array(const bl_libcatalyst *api, conduit_node *node, const barolag_array *array) {
  if (array->association == BAROLAG_ON_MESH) {
    conduit_node *state = api->fetch(node, "state/fields");
    if (array->type == BAROLAG_TEXT)
      api->set_text(state, array->name, array->values);
    else
      lend_values(api, state, array->name, array);
    return;
  }
  conduit_node *field = api->fetch(api->fetch(node, "fields"), array->name);
  api->set_text(field, "association",
                array->association == BAROLAG_ON_CELLS ? "element" : "vertex");
  api->set_text(field, "topology", "mesh");
  api->set_text(field, "volume_dependent", "false");
  lend_values(api, field, "values", array);
}

bool bl_blueprint_fill(const bl_libcatalyst *api, conduit_node *node, const barolag_mesh *mesh,
                       int cell_type, bl_blueprint_scratch *scratch) {
  const barolag_array points = {.type = BAROLAG_FLOAT64,
                                .components = 3,
                                .tuples = mesh->point_count,
                                .values = mesh->points};
  api->set_text(node, "coordsets/coords/type", "explicit");
  lend_values(api, node, "coordsets/coords/values", &points);
  for (int i = 0; i < mesh->array_count; i++) fill_array(api, node, &mesh->arrays[i]);
  return fill_topology(api, api->fetch(node, "topologies/mesh"), mesh, cell_type, scratch);
}
