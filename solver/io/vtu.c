/* The arrays follow the XML raw, straight from the mesh's memory. */
#include "io/vtu.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "io/file.h"
#include "support/memory.h"

enum { GEOMETRY_ARRAYS = 6 };

typedef struct {
  const void *bytes;
  uint64_t size;
} block;

typedef struct {
  bl_buffer xml;
  block *blocks;
  int block_count;
  uint64_t offset;
} layout;

static void declare(layout *l, const char *type, const barolag_array *array, uint64_t size) {
  bl_buffer_printf(&l->xml, "<%s type=\"%s\" Name=\"",
                   array->type == BAROLAG_TEXT ? "Array" : "DataArray", type);
  bl_buffer_xml(&l->xml, array->name);
  bl_buffer_printf(&l->xml, "\" NumberOfComponents=\"%d\"", array->components);
  if (array->association == BAROLAG_ON_MESH)
    bl_buffer_printf(&l->xml, " NumberOfTuples=\"%" PRId64 "\"", array->tuples);
  bl_buffer_printf(&l->xml, " format=\"appended\" offset=\"%" PRIu64 "\"/>\n", l->offset);
  l->blocks[l->block_count++] = (block){array->values, size};
  l->offset += sizeof size + size;
}

static void declare_array(layout *l, const barolag_array *array) {
  if (array->type == BAROLAG_TEXT)
    declare(l, "String", array, strlen(array->values) + 1);
  else
    declare(l, array->type == BAROLAG_INT64 ? "Int64" : "Float64", array,
            sizeof(double) * (uint64_t)array->tuples * (uint64_t)array->components);
}

static void declare_indices(layout *l, const char *name, const int64_t *indices, int64_t count) {
  declare_array(l, &(barolag_array){name, BAROLAG_ON_CELLS, BAROLAG_INT64, 1, count, indices});
}

static void declare_group(layout *l, const barolag_mesh *mesh, barolag_association association,
                          const char *element) {
  const barolag_array *density = barolag_mesh_array(mesh, "density");
  const bool coloured = density && density->association == association;
  bl_buffer_printf(&l->xml, "<%s%s>\n", element, coloured ? " Scalars=\"density\"" : "");
  for (int i = 0; i < mesh->array_count; i++)
    if (mesh->arrays[i].association == association) declare_array(l, &mesh->arrays[i]);
  bl_buffer_printf(&l->xml, "</%s>\n", element);
}

/* The file has the end of each cell, where the mesh has its start too. */
static void declare_cells(layout *l, const barolag_mesh *mesh) {
  const int64_t count = mesh->cell_count;
  declare_indices(l, "connectivity", mesh->connectivity, count ? mesh->offsets[count] : 0);
  declare_indices(l, "offsets", count ? mesh->offsets + 1 : NULL, count);
  declare(l, "UInt8",
          &(barolag_array){.name = "types", .components = 1, .values = mesh->cell_types},
          (uint64_t)count);
  if (!mesh->faces || !count) return;
  declare_indices(l, "faces", mesh->faces, mesh->face_offsets[count]);
  declare_indices(l, "faceoffsets", mesh->face_offsets + 1, count);
}

static void describe(layout *l, const barolag_mesh *mesh) {
  bl_buffer_printf(&l->xml,
                   "<?xml version=\"1.0\"?>\n<VTKFile type=\"UnstructuredGrid\" version=\"1.0\" "
                   "byte_order=\"%sEndian\" header_type=\"UInt64\">\n<UnstructuredGrid>\n",
                   __BYTE_ORDER__ == __ORDER_BIG_ENDIAN__ ? "Big" : "Little");
  declare_group(l, mesh, BAROLAG_ON_MESH, "FieldData");
  bl_buffer_printf(&l->xml,
                   "<Piece NumberOfPoints=\"%" PRId64 "\" NumberOfCells=\"%" PRId64 "\">\n",
                   mesh->point_count, mesh->cell_count);
  declare_group(l, mesh, BAROLAG_ON_POINTS, "PointData");
  declare_group(l, mesh, BAROLAG_ON_CELLS, "CellData");
  bl_buffer_text(&l->xml, "<Points>\n");
  declare_array(l, &(barolag_array){"Points", BAROLAG_ON_POINTS, BAROLAG_FLOAT64, 3,
                                    mesh->point_count, mesh->points});
  bl_buffer_text(&l->xml, "</Points>\n<Cells>\n");
  declare_cells(l, mesh);
  bl_buffer_text(&l->xml,
                 "</Cells>\n</Piece>\n</UnstructuredGrid>\n<AppendedData encoding=\"raw\">\n_");
}

barolag_status bl_vtu_write(const char *path, const barolag_mesh *mesh, bl_error *error) {
  static const char ending[] = "\n</AppendedData>\n</VTKFile>\n";
  layout l = {0};
  if (!BL_RENEW(l.blocks, mesh->array_count + GEOMETRY_ARRAYS)) return BL_OUT_OF_MEMORY(error);
  describe(&l, mesh);
  bl_file file;
  bl_file_begin(&file, path);
  bl_file_drain(&file, &l.xml);
  for (int i = 0; i < l.block_count; i++) {
    bl_file_add(&file, &l.blocks[i].size, sizeof l.blocks[i].size);
    bl_file_add(&file, l.blocks[i].bytes, l.blocks[i].size);
  }
  bl_file_add(&file, ending, strlen(ending));
  bl_buffer_free(&l.xml);
  free(l.blocks);
  return bl_file_commit(&file, NULL, error);
}
