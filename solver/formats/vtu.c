/* Arrays are inline, in base64. Appended data would be smaller, but ParaView 5.11 cannot read it
 * with a current expat, which defers the tag that must stop the parser. */
#include "formats/vtu.h"

#include <inttypes.h>
#include <string.h>

#include "formats/file.h"

typedef struct {
  bl_buffer xml; /* waits to be written */
  bl_file file;
} writer;

/* Pads unless the count is a multiple of three. */
static void write_base64(bl_file *file, const unsigned char *bytes, size_t count) {
  static const char digit[] = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
  char text[1 << 16];
  for (size_t done = 0; done < count;) {
    size_t length = 0;
    for (; done < count && length < sizeof text; done += 3, length += 4) {
      const size_t left = count - done;
      const uint32_t word = (uint32_t)bytes[done] << 16 | (left > 1 ? bytes[done + 1] : 0U) << 8 |
                            (left > 2 ? bytes[done + 2] : 0U);
      text[length] = digit[word >> 18];
      text[length + 1] = digit[word >> 12 & 63];
      text[length + 2] = left > 1 ? digit[word >> 6 & 63] : '=';
      text[length + 3] = left > 2 ? digit[word & 63] : '=';
    }
    bl_file_add(file, text, length);
  }
}

/* The size and the values are one stream, so the size borrows a byte to fill its last group. */
static void write_values(bl_file *file, const unsigned char *values, uint64_t size) {
  unsigned char head[sizeof size + 1] = {0};
  memcpy(head, &size, sizeof size);
  if (size) head[sizeof size] = values[0];
  write_base64(file, head, sizeof size + (size > 0));
  if (size) write_base64(file, values + 1, size - 1);
}

static void write_array(writer *w, const char *type, const barolag_array *array, uint64_t size) {
  const char *element = array->type == BAROLAG_TEXT ? "Array" : "DataArray";
  bl_buffer_printf(&w->xml, "<%s type=\"%s\" Name=\"", element, type);
  bl_buffer_xml(&w->xml, array->name);
  bl_buffer_printf(&w->xml, "\" NumberOfComponents=\"%d\"", array->components);
  if (array->association == BAROLAG_ON_MESH)
    bl_buffer_printf(&w->xml, " NumberOfTuples=\"%" PRId64 "\"", array->tuples);
  bl_buffer_text(&w->xml, " format=\"binary\">\n");
  bl_file_drain(&w->file, &w->xml);
  write_values(&w->file, array->values, size);
  bl_buffer_printf(&w->xml, "\n</%s>\n", element);
}

static void write_typed_array(writer *w, const barolag_array *array) {
  if (array->type == BAROLAG_TEXT)
    write_array(w, "String", array, strlen(array->values) + 1);
  else
    write_array(w, array->type == BAROLAG_INT64 ? "Int64" : "Float64", array,
                sizeof(double) * (uint64_t)array->tuples * (uint64_t)array->components);
}

static void write_indices(writer *w, const char *name, const int64_t *indices, int64_t count) {
  write_typed_array(w, &(barolag_array){name, BAROLAG_ON_CELLS, BAROLAG_INT64, 1, count, indices});
}

static void write_group(writer *w, const barolag_mesh *mesh, barolag_association association,
                        const char *element) {
  bool coloured = false;
  for (int i = 0; i < mesh->array_count; i++)
    coloured |=
        mesh->arrays[i].association == association && !strcmp(mesh->arrays[i].name, "density");
  bl_buffer_printf(&w->xml, "<%s%s>\n", element, coloured ? " Scalars=\"density\"" : "");
  for (int i = 0; i < mesh->array_count; i++)
    if (mesh->arrays[i].association == association) write_typed_array(w, &mesh->arrays[i]);
  bl_buffer_printf(&w->xml, "</%s>\n", element);
}

/* The file has the end of each cell, where the mesh has its start too. */
static void write_cells(writer *w, const barolag_mesh *mesh) {
  const int64_t count = mesh->cell_count;
  write_indices(w, "connectivity", mesh->connectivity, count ? mesh->offsets[count] : 0);
  write_indices(w, "offsets", count ? mesh->offsets + 1 : NULL, count);
  write_array(w, "UInt8",
              &(barolag_array){.name = "types", .components = 1, .values = mesh->cell_types},
              (uint64_t)count);
  if (!mesh->faces || !count) return;
  write_indices(w, "faces", mesh->faces, mesh->face_offsets[count]);
  write_indices(w, "faceoffsets", mesh->face_offsets + 1, count);
}

static void write_mesh(writer *w, const barolag_mesh *mesh) {
  bl_buffer_printf(&w->xml,
                   "<?xml version=\"1.0\"?>\n<VTKFile type=\"UnstructuredGrid\" version=\"1.0\" "
                   "byte_order=\"%sEndian\" header_type=\"UInt64\">\n<UnstructuredGrid>\n",
                   __BYTE_ORDER__ == __ORDER_BIG_ENDIAN__ ? "Big" : "Little");
  write_group(w, mesh, BAROLAG_ON_MESH, "FieldData");
  bl_buffer_printf(&w->xml,
                   "<Piece NumberOfPoints=\"%" PRId64 "\" NumberOfCells=\"%" PRId64 "\">\n",
                   mesh->point_count, mesh->cell_count);
  write_group(w, mesh, BAROLAG_ON_POINTS, "PointData");
  write_group(w, mesh, BAROLAG_ON_CELLS, "CellData");
  bl_buffer_text(&w->xml, "<Points>\n");
  write_typed_array(w, &(barolag_array){"Points", BAROLAG_ON_POINTS, BAROLAG_FLOAT64, 3,
                                        mesh->point_count, mesh->points});
  bl_buffer_text(&w->xml, "</Points>\n<Cells>\n");
  write_cells(w, mesh);
  bl_buffer_text(&w->xml, "</Cells>\n</Piece>\n</UnstructuredGrid>\n</VTKFile>\n");
}

barolag_status bl_vtu_write(const char *path, const barolag_mesh *mesh, bl_error *error) {
  writer w = {0};
  bl_file_begin(&w.file, path);
  write_mesh(&w, mesh);
  bl_file_drain(&w.file, &w.xml);
  bl_buffer_free(&w.xml);
  return bl_file_commit(&w.file, NULL, error);
}
