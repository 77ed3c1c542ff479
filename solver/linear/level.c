#include "linear/level.h"

#include <stdlib.h>
#include <string.h>

#include "support/memory.h"

bool bl_level_reserve(bl_level *level, int count, bool owns_rows) {
  level->count = count;
  if (level->row_capacity && (size_t)count <= level->row_capacity) return true;
  const size_t rows = (size_t)count + (size_t)count / 8 + 1, chunks = rows / BL_CHUNK + 1;
  if (!BL_RESIZE(level->chunk, chunks)) return false;
  while (level->chunk_capacity < chunks)
    level->chunk[level->chunk_capacity++] = (bl_level_chunk){0};
  if ((owns_rows && !BL_RESIZE(level->own_row, rows)) || !BL_RESIZE(level->excess, rows) ||
      !BL_RESIZE(level->slice, rows / BL_SLICE + 1) || !BL_RESIZE(level->aggregate, rows) ||
      !BL_RESIZE(level->right_side, rows) || !BL_RESIZE(level->value, rows + 1))
    return false;
  level->value[0] = 0;
  level->row_capacity = rows;
  return true;
}

void bl_level_free_slices(bl_level *level) {
  for (size_t c = 0; c < level->chunk_capacity; c++) {
    free(level->chunk[c].entry);
    free(level->chunk[c].outer);
    level->chunk[c] = (bl_level_chunk){0};
  }
}

void bl_level_free(bl_level *level) {
  bl_level_free_slices(level);
  bl_route_free(&level->own_route);
  free(level->gathered_from);
  free(level->spare);
  void *owned[] = {level->own_row, level->own_face,  level->excess,     level->chunk,
                   level->slice,   level->aggregate, level->right_side, level->value};
  for (size_t k = 0; k < sizeof owned / sizeof *owned; k++) free(owned[k]);
  *level = (bl_level){0};
}

/* Sets the widths, and where each row goes. Returns the number of entries. */
static size_t measure_slices(const bl_level *level, bl_range range, uint16_t *place) {
  const int slices = bl_slice_count(range), rows = range.end - range.first;
  const bl_cell *row = level->row + range.first;
  size_t entries = 0, faces = 0;
  for (int s = 0; s < slices; s++) {
    int width = 0;
    for (int lane = 0, i = s; lane < BL_SLICE; lane++, i += slices) {
      const int count = i < rows ? row[i].count : 0;
      width = count > width ? count : width;
      faces += (size_t)count;
      place[i] = (uint16_t)(BL_SLICE * s + lane);
    }
    level->slice[range.first / BL_SLICE + s].width = width;
    entries += (size_t)width;
  }
  level->chunk[range.first / BL_CHUNK].face_count = faces;
  return entries;
}

typedef struct {
  bl_level_chunk *chunk;
  uint32_t first;
  uint16_t place[BL_CHUNK];
  bool out_of_memory;
} layout;

/* A wall, a periodic image, or a face that leaves the chunk. Returns its share of the diagonal. */
static __attribute__((noinline)) float add_outer(layout *l, int row, const bl_face *face) {
  bl_level_chunk *chunk = l->chunk;
  if (face->link < 0 || (uint32_t)bl_link_site(face->link) == l->first + (uint32_t)row) return 0;
  if (BL_RESERVE(chunk->outer, chunk->outer_capacity, chunk->outer_count + 1))
    chunk->outer[chunk->outer_count++] =
        (bl_outer_coupling){bl_link_site(face->link), (uint16_t)row, l->place[row], face->coupling};
  else
    l->out_of_memory = true;
  return face->coupling;
}

static void fill_slices(void *context, bl_range range, bl_totals *totals) {
  const bl_level *level = context;
  const uint32_t first = (uint32_t)range.first, rows = (uint32_t)(range.end - range.first);
  layout l;
  l.chunk = &level->chunk[first / BL_CHUNK];
  l.first = first;
  l.out_of_memory = false;
  const size_t entries = measure_slices(level, range, l.place);
  totals->sum[0] = !BL_RESERVE(l.chunk->entry, l.chunk->entry_capacity, entries + 1);
  if (totals->sum[0] > 0) return;
  bl_slice_entry *entry = l.chunk->entry;
  memset(entry, 0, entries * sizeof *entry);
  l.chunk->outer_count = 0;
  const int slices = bl_slice_count(range);
  for (int s = 0; s < slices; s++) {
    bl_slice *slice = &level->slice[first / BL_SLICE + (uint32_t)s];
    for (int lane = 0, i = s; lane < BL_SLICE; lane++, i += slices) {
      const bool is_row = (uint32_t)i < rows;
      const bl_cell *row = &level->row[range.first + (is_row ? i : 0)];
      const bl_face *face = level->face + row->start;
      double diagonal = is_row ? level->excess[range.first + i] : 0;
      for (int k = 0, count = is_row ? row->count : 0; k < count; k++) {
        const uint32_t column = (uint32_t)face[k].link - first;
        const float coupling = face[k].coupling;
        if (__builtin_expect(column >= rows, 0)) {
          diagonal += add_outer(&l, i, &face[k]);
          continue;
        }
        entry[k].column[lane] = l.place[column];
        entry[k].coupling[lane] = coupling;
        diagonal += coupling;
      }
      slice->diagonal[lane] = diagonal;
      slice->inverse[lane] = diagonal > 0 ? 1 / diagonal : 0;
    }
    entry += slice->width;
  }
  totals->sum[0] = l.out_of_memory;
}

bool bl_level_slice(bl_level *level) {
  return bl_for_chunks(level->threads, level->count, fill_slices, level).sum[0] == 0;
}

bool bl_level_use_own_rows(bl_level *level, int threads) {
  level->threads = threads;
  level->row = level->own_row;
  level->face = level->own_face;
  return bl_level_slice(level);
}
