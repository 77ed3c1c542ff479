/* The files suit both VTK and meshio, which takes these choices:
 *
 * - Arrays are inline, in base64. Appended data would be smaller, but ParaView 5.11 cannot read it
 *   with a current expat, which defers the tag that must stop the parser.
 * - Those of frames are compressed in zlib's format, the only fast one that both read.
 * - A text is an array of its bytes. meshio refuses a file that has a string among its field data.
 * - A single component is left unstated, or meshio makes a matrix of the array and fails on faces.
 * - Polyhedra are sorted by their number of points. meshio groups the cells in the order in which
 *   these numbers first appear, but their data in ascending order. */
#include "formats/vtu.h"

#include <inttypes.h>
#include <libdeflate.h>
#include <stdlib.h>
#include <string.h>

#include "formats/file.h"
#include "support/memory.h"

enum { GROUPS = 1 << 13 }; /* encoded at a time, each from three bytes to four digits */
enum { BLOCK = 3 << 14 /* which base64 does not pad */, FASTEST = 1 };

typedef struct {
  int64_t point_count, index;
} cell_key;

typedef struct {
  const barolag_mesh *mesh;
  cell_key *order; /* of the cells in the file; NULL if it is the mesh's */
  bl_buffer xml;   /* waits to be written */
  bl_file file;
  struct libdeflate_compressor *compressor; /* NULL for an image */
  bl_buffer sizes, packed;                  /* of the array's blocks so far */
  size_t byte_count;
  unsigned char bytes[BLOCK]; /* wait to be compressed */
} writer;

/* In base64, padded. It empties the buffer. */
static void encode(writer *w, bl_buffer *buffer) {
  static const char digit[] = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
  const unsigned char *bytes = (const unsigned char *)buffer->bytes;
  char text[4 * GROUPS];
  for (size_t done = 0, length = 0; done < buffer->size; done += 3) {
    const size_t left = buffer->size - done;
    const uint32_t word = (uint32_t)bytes[done] << 16 | (left > 1 ? bytes[done + 1] : 0U) << 8 |
                          (left > 2 ? bytes[done + 2] : 0U);
    text[length++] = digit[word >> 18];
    text[length++] = digit[word >> 12 & 63];
    text[length++] = left > 1 ? digit[word >> 6 & 63] : '=';
    text[length++] = left > 2 ? digit[word & 63] : '=';
    if (length < sizeof text && left > 3) continue;
    bl_file_add(&w->file, text, length);
    length = 0;
  }
  w->xml.out_of_memory |= buffer->out_of_memory;
  bl_buffer_clear(buffer);
}

static void pack_block(writer *w) {
  const size_t most = libdeflate_zlib_compress_bound(w->compressor, w->byte_count);
  if (!w->compressor) {
    bl_buffer_add(&w->packed, w->bytes, w->byte_count);
    encode(w, &w->packed);
  } else if (bl_buffer_reserve(&w->packed, most)) {
    const uint64_t size = libdeflate_zlib_compress(w->compressor, w->bytes, w->byte_count,
                                                   w->packed.bytes + w->packed.size, most);
    w->packed.size += size;
    bl_buffer_add(&w->sizes, &size, sizeof size);
  }
  w->byte_count = 0;
}

static void put(writer *w, const void *values, size_t size) {
  for (size_t done = 0; done < size;) {
    const size_t space = sizeof w->bytes - w->byte_count;
    const size_t part = size - done < space ? size - done : space;
    memcpy(w->bytes + w->byte_count, (const char *)values + done, part);
    w->byte_count += part;
    done += part;
    if (part == space) pack_block(w);
  }
}

static void put_indices(writer *w, const int64_t *indices, int64_t count, size_t size) {
  if (size == sizeof *indices) put(w, indices, size * (size_t)count);
  for (int64_t k = 0; size < sizeof *indices && k < count; k++) {
    memcpy(w->bytes + w->byte_count, &(int32_t){(int32_t)indices[k]}, sizeof(int32_t));
    if ((w->byte_count += sizeof(int32_t)) == BLOCK) pack_block(w);
  }
}

static size_t tuple_size(const barolag_array *array) {
  return array->type == BAROLAG_TEXT ? 1 : sizeof(double) * (size_t)array->components;
}

/* Here BAROLAG_TEXT stands for any bytes, one to a tuple. */
static const char *const types[] = {
    [BAROLAG_FLOAT64] = "Float64", [BAROLAG_INT64] = "Int64", [BAROLAG_TEXT] = "UInt8"};

static void begin_array(writer *w, const barolag_array *array, size_t size) {
  bl_buffer_printf(&w->xml, "<DataArray type=\"%s\" Name=\"",
                   size == sizeof(int32_t) ? "Int32" : types[array->type]);
  bl_buffer_xml(&w->xml, array->name);
  if (array->components > 1)
    bl_buffer_printf(&w->xml, "\" NumberOfComponents=\"%d", array->components);
  if (array->association == BAROLAG_ON_MESH)
    bl_buffer_printf(&w->xml, "\" NumberOfTuples=\"%" PRId64, array->tuples);
  bl_buffer_text(&w->xml, "\" format=\"binary\">\n");
  bl_file_drain(&w->file, &w->xml);
  const uint64_t total = (uint64_t)array->tuples * size;
  if (w->compressor)
    bl_buffer_add(&w->sizes, (uint64_t[]){(total + BLOCK - 1) / BLOCK, BLOCK, total % BLOCK},
                  3 * sizeof total);
  else
    put(w, &total, sizeof total);
}

static void end_array(writer *w) {
  if (w->byte_count) pack_block(w);
  encode(w, &w->sizes);
  encode(w, &w->packed);
  bl_buffer_text(&w->xml, "\n</DataArray>\n");
}

static int64_t cell_at(const writer *w, int64_t place) {
  return w->order ? w->order[place].index : place;
}

static void write_array(writer *w, const barolag_array *array) {
  const size_t size = tuple_size(array);
  begin_array(w, array, size);
  if (w->order && array->association == BAROLAG_ON_CELLS) {
    for (int64_t i = 0; i < array->tuples; i++)
      put(w, (const char *)array->values + size * (size_t)cell_at(w, i), size);
  } else {
    put(w, array->values, size * (size_t)array->tuples);
  }
  end_array(w);
}

/* A list for each cell. The file has the end of each, where the mesh has its start too. */
static void write_lists(writer *w, const char *name, const int64_t *items, const char *ends_name,
                        const int64_t *starts) {
  const int64_t count = w->mesh->cell_count;
  barolag_array array = {name, BAROLAG_ON_CELLS, BAROLAG_INT64, 1, count ? starts[count] : 0, NULL};
  const size_t size = array.tuples < INT32_MAX ? sizeof(int32_t) : sizeof(int64_t);
  begin_array(w, &array, size);
  for (int64_t i = 0; i < count; i++) {
    const int64_t *start = starts + cell_at(w, i);
    put_indices(w, items + start[0], start[1] - start[0], size);
  }
  end_array(w);
  array.name = ends_name;
  array.tuples = count;
  begin_array(w, &array, size);
  for (int64_t i = 0, end = 0; i < count; i++) {
    const int64_t *start = starts + cell_at(w, i);
    end += start[1] - start[0];
    put_indices(w, &end, 1, size);
  }
  end_array(w);
}

static void open_group(const barolag_mesh *mesh, barolag_association association,
                       const char *element, bl_buffer *xml) {
  bl_buffer_printf(xml, "<%s", element);
  for (const barolag_array *a = mesh->arrays; a < mesh->arrays + mesh->array_count; a++)
    if (a->association == association &&
        (!strcmp(a->name, "density") || !strcmp(a->name, "max_depth")))
      bl_buffer_printf(xml, " Scalars=\"%s\"", a->name);
  for (const barolag_array *a = mesh->arrays; a < mesh->arrays + mesh->array_count; a++)
    if (a->association == association && a->components == 3 && !strcmp(a->name, "normal"))
      bl_buffer_text(xml, " Normals=\"normal\"");
  bl_buffer_text(xml, ">\n");
}

static void write_group(writer *w, barolag_association association, const char *element) {
  const barolag_mesh *mesh = w->mesh;
  open_group(mesh, association, element, &w->xml);
  for (int i = 0; i < mesh->array_count; i++) {
    barolag_array array = mesh->arrays[i];
    if (array.type == BAROLAG_TEXT) array.tuples = (int64_t)strlen(array.values);
    if (array.association == association) write_array(w, &array);
  }
  bl_buffer_printf(&w->xml, "</%s>\n", element);
}

static void begin_file(writer *w, const char *path, const char *type) {
  bl_file_begin(&w->file, path);
  bl_buffer_printf(&w->xml,
                   "<?xml version=\"1.0\"?>\n<VTKFile type=\"%s\" version=\"1.0\" "
                   "byte_order=\"%sEndian\" header_type=\"UInt64\"%s>\n",
                   type, __BYTE_ORDER__ == __ORDER_BIG_ENDIAN__ ? "Big" : "Little",
                   w->compressor ? " compressor=\"vtkZLibDataCompressor\"" : "");
}

static barolag_status end_file(writer *w, bl_error *error) {
  bl_buffer_text(&w->xml, "</VTKFile>\n");
  bl_file_drain(&w->file, &w->xml);
  bl_buffer_free(&w->xml);
  bl_buffer_free(&w->sizes);
  bl_buffer_free(&w->packed);
  libdeflate_free_compressor(w->compressor);
  return bl_file_commit(&w->file, NULL, error);
}

static void write_mesh(writer *w) {
  const barolag_mesh *mesh = w->mesh;
  bl_buffer_text(&w->xml, "<UnstructuredGrid>\n");
  write_group(w, BAROLAG_ON_MESH, "FieldData");
  bl_buffer_printf(&w->xml,
                   "<Piece NumberOfPoints=\"%" PRId64 "\" NumberOfCells=\"%" PRId64 "\">\n",
                   mesh->point_count, mesh->cell_count);
  write_group(w, BAROLAG_ON_POINTS, "PointData");
  write_group(w, BAROLAG_ON_CELLS, "CellData");
  bl_buffer_text(&w->xml, "<Points>\n");
  write_array(w, &(barolag_array){"Points", BAROLAG_ON_POINTS, BAROLAG_FLOAT64, 3,
                                  mesh->point_count, mesh->points});
  bl_buffer_text(&w->xml, "</Points>\n<Cells>\n");
  write_lists(w, "connectivity", mesh->connectivity, "offsets", mesh->offsets);
  write_array(w, &(barolag_array){"types", BAROLAG_ON_CELLS, BAROLAG_TEXT, 1, mesh->cell_count,
                                  mesh->cell_types});
  if (w->order) write_lists(w, "faces", mesh->faces, "faceoffsets", mesh->face_offsets);
  bl_buffer_text(&w->xml, "</Cells>\n</Piece>\n</UnstructuredGrid>\n");
}

static int compare_cells(const void *first, const void *second) {
  const cell_key *a = first, *b = second;
  const int64_t excess =
      a->point_count != b->point_count ? a->point_count - b->point_count : a->index - b->index;
  return (excess > 0) - (excess < 0);
}

static bool sort_polyhedra(writer *w) {
  const barolag_mesh *mesh = w->mesh;
  if (!mesh->faces || !mesh->cell_count) return true;
  if (!BL_RESIZE(w->order, mesh->cell_count)) return false;
  for (int64_t i = 0; i < mesh->cell_count; i++)
    w->order[i] = (cell_key){mesh->offsets[i + 1] - mesh->offsets[i], i};
  qsort(w->order, (size_t)mesh->cell_count, sizeof *w->order, compare_cells);
  return true;
}

barolag_status bl_vtu_write(const char *path, const barolag_mesh *mesh, bl_error *error) {
  writer w = {.mesh = mesh};
  if (!sort_polyhedra(&w) || !(w.compressor = libdeflate_alloc_compressor(FASTEST))) {
    free(w.order);
    return BL_OUT_OF_MEMORY(error);
  }
  begin_file(&w, path, "UnstructuredGrid");
  write_mesh(&w);
  free(w.order);
  return end_file(&w, error);
}

barolag_status bl_vti_write(const char *path, const bl_image *image, bl_error *error) {
  writer w = {.mesh = &(barolag_mesh){.array_count = image->array_count, .arrays = image->arrays}};
  begin_file(&w, path, "ImageData");
  bl_buffer_printf(&w.xml,
                   "<ImageData WholeExtent=\"0 %d 0 %d 0 0\" Origin=\"%.17g %.17g 0\" "
                   "Spacing=\"%.17g %.17g %.17g\">\n",
                   image->columns, image->rows, image->corner[0], image->corner[1], image->cell,
                   image->cell, image->cell);
  write_group(&w, BAROLAG_ON_MESH, "FieldData");
  bl_buffer_printf(&w.xml, "<Piece Extent=\"0 %d 0 %d 0 0\">\n", image->columns, image->rows);
  write_group(&w, BAROLAG_ON_CELLS, "CellData");
  bl_buffer_text(&w.xml, "</Piece>\n</ImageData>\n");
  return end_file(&w, error);
}

static void declare_group(const barolag_mesh *mesh, barolag_association association,
                          const char *element, bl_buffer *xml) {
  open_group(mesh, association, element, xml);
  for (const barolag_array *a = mesh->arrays; a < mesh->arrays + mesh->array_count; a++) {
    if (a->association != association) continue;
    bl_buffer_printf(xml, "<PDataArray type=\"%s\" NumberOfComponents=\"%d\" Name=\"",
                     types[a->type], a->components);
    bl_buffer_xml(xml, a->name);
    bl_buffer_text(xml, "\"/>\n");
  }
  bl_buffer_printf(xml, "</%s>\n", element);
}

barolag_status bl_pvtu_write(const char *path, const char *stem, int pieces,
                             const barolag_mesh *mesh, bl_error *error) {
  bl_buffer xml = {0};
  bl_buffer_text(&xml, "<?xml version=\"1.0\"?>\n<VTKFile type=\"PUnstructuredGrid\" "
                       "version=\"1.0\">\n<PUnstructuredGrid GhostLevel=\"0\">\n");
  declare_group(mesh, BAROLAG_ON_POINTS, "PPointData", &xml);
  declare_group(mesh, BAROLAG_ON_CELLS, "PCellData", &xml);
  bl_buffer_text(&xml, "<PPoints>\n<PDataArray type=\"Float64\" NumberOfComponents=\"3\" "
                       "Name=\"Points\"/>\n</PPoints>\n");
  for (int piece = 0; piece < pieces; piece++)
    bl_buffer_printf(&xml, "<Piece Source=\"%s_%d.vtu\"/>\n", stem, piece);
  bl_buffer_text(&xml, "</PUnstructuredGrid>\n</VTKFile>\n");
  const barolag_status status = bl_file_write(path, &xml, error);
  bl_buffer_free(&xml);
  return status;
}
