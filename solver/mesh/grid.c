#include "mesh/grid.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "support/memory.h"

enum { FIRST_SLOT_COUNT = 4096, PREFETCH_DISTANCE = 16 };

static bool extend(bl_index_list *list, size_t more) {
  return BL_RESERVE(list->item, list->capacity, list->count + more);
}

static void push(bl_index_list *list, size_t value) {
  list->item[list->count++] = (int64_t)value;
}

static bool extend_points(bl_grid *grid, size_t more) {
  return BL_RESERVE(grid->point, grid->point_capacity, grid->point_count + more);
}

static void push_point(bl_grid *grid, const double at[3], const double position[3]) {
  double *point = grid->point[grid->point_count++];
  for (int k = 0; k < 3; k++) point[k] = position[k] + at[k];
}

bool bl_grid_clear(bl_grid *grid) {
  grid->point_count = grid->point_owners.count = 0;
  grid->offsets.count = grid->connectivity.count = grid->owners.count = 0;
  grid->face_offsets.count = grid->faces.count = 0;
  if (!extend(&grid->offsets, 1) || !extend(&grid->face_offsets, 1)) return false;
  push(&grid->offsets, 0);
  push(&grid->face_offsets, 0);
  return true;
}

void bl_grid_free(bl_grid *grid) {
  free(grid->point);
  free(grid->point_owners.item);
  free(grid->offsets.item);
  free(grid->connectivity.item);
  free(grid->face_offsets.item);
  free(grid->faces.item);
  free(grid->owners.item);
}

static bool add_faces(bl_grid *grid, const bl_shape *shape, size_t first_point) {
  const size_t face_count = (size_t)shape->face_count;
  if (!extend(&grid->faces, 1 + face_count + (size_t)shape->face_start[face_count]) ||
      !extend(&grid->face_offsets, 1))
    return false;
  push(&grid->faces, face_count);
  for (size_t f = 0; f < face_count; f++) {
    push(&grid->faces, (size_t)(shape->face_start[f + 1] - shape->face_start[f]));
    for (int c = shape->face_start[f]; c < shape->face_start[f + 1]; c++)
      push(&grid->faces, first_point + (size_t)shape->corner[c]);
  }
  push(&grid->face_offsets, grid->faces.count);
  return true;
}

bool bl_grid_add_shape(bl_grid *grid, const bl_shape *shape, const double position[3],
                       size_t owner) {
  const size_t first = grid->point_count, count = (size_t)shape->point_count;
  if (!extend_points(grid, count) || !extend(&grid->connectivity, count) ||
      !extend(&grid->offsets, 1) || !extend(&grid->owners, 1))
    return false;
  for (size_t i = 0; i < count; i++) {
    push_point(grid, shape->point[i], position);
    push(&grid->connectivity, first + i);
  }
  push(&grid->offsets, grid->connectivity.count);
  push(&grid->owners, owner);
  return shape->dimension == 2 || add_faces(grid, shape, first);
}

bool bl_grid_add_simplices(bl_grid *grid, const bl_simplices *simplices, const double position[3],
                           size_t owner) {
  const size_t first = grid->point_count, count = (size_t)simplices->count;
  const size_t corners = (size_t)simplices->dimension + 1;
  if (!extend_points(grid, (size_t)simplices->sample_count) ||
      !extend(&grid->point_owners, (size_t)simplices->sample_count) ||
      !extend(&grid->connectivity, corners * count) || !extend(&grid->offsets, count))
    return false;
  for (int i = 0; i < simplices->sample_count; i++) {
    push(&grid->point_owners, owner);
    push_point(grid, simplices->sample[i].at, position);
  }
  for (size_t s = 0; s < count; s++) {
    for (size_t i = 0; i < corners; i++)
      push(&grid->connectivity, first + (size_t)simplices->corner[s][i]);
    push(&grid->offsets, grid->connectivity.count);
  }
  return true;
}

bool bl_grid_add_corner(bl_grid *grid, const double point[3], size_t owner) {
  if (!extend_points(grid, 1) || !extend(&grid->point_owners, 1) || !extend(&grid->connectivity, 1))
    return false;
  push(&grid->point_owners, owner);
  push(&grid->connectivity, grid->point_count);
  bl_copy(point, grid->point[grid->point_count++]);
  return true;
}

bool bl_grid_end_cell(bl_grid *grid, size_t owner) {
  if (!extend(&grid->offsets, 1) || !extend(&grid->owners, 1)) return false;
  push(&grid->offsets, grid->connectivity.count);
  push(&grid->owners, owner);
  return true;
}

bool bl_grid_set_pixels(bl_grid *grid, const bl_pixels *pixels, int first_row, int end_row) {
  const size_t columns = (size_t)pixels->columns, rows = (size_t)(end_row - first_row);
  if (!bl_grid_clear(grid) || !extend_points(grid, (columns + 1) * (rows + 1)) ||
      !extend(&grid->connectivity, 4 * columns * rows) || !extend(&grid->offsets, columns * rows))
    return false;
  for (int j = first_row; rows && j <= end_row; j++)
    for (int i = 0; i <= pixels->columns; i++)
      push_point(grid, (double[]){i * pixels->cell, j * pixels->cell, 0},
                 (double[]){pixels->corner[0], pixels->corner[1], 0});
  for (size_t k = 0; k < columns * rows; k++) {
    const size_t low = k + k / columns, high = low + columns + 1;
    const size_t corners[4] = {low, low + 1, high + 1, high};
    for (int c = 0; c < 4; c++) push(&grid->connectivity, corners[c]);
    push(&grid->offsets, grid->connectivity.count);
  }
  return true;
}

bool bl_grid_set_vertices(bl_grid *grid, size_t count) {
  if (!bl_grid_clear(grid) || !extend_points(grid, count) || !extend(&grid->connectivity, count) ||
      !extend(&grid->offsets, count))
    return false;
  grid->point_count = count;
  for (size_t i = 0; i < count; i++) {
    push(&grid->connectivity, i);
    push(&grid->offsets, i + 1);
  }
  return true;
}

/* ---- Merging points ---- */

/* Points are hashed by their box of a lattice, in a table with linear probing. */

static const double odd_fraction = 0.381966; /* 2 less the golden ratio: far from any simple one */

void bl_welder_start(bl_welder *welder, const bl_domain *domain, double spacing) {
  if (welder->slot) memset(welder->slot, 0, welder->slot_count * sizeof *welder->slot);
  welder->inverse_spacing = 1 / spacing;
  /* Below every point, periodic cells' too, so that truncation rounds down. The odd fraction
   * keeps walls and lattices of particles from straddling two boxes. */
  const double margin = (ceil(domain->diameter / spacing) + odd_fraction) * spacing;
  for (int k = 0; k < 3; k++) welder->corner[k] = domain->origin[k] + domain->low[k] - margin;
}

void bl_welder_free(bl_welder *welder) {
  free(welder->slot);
  free(welder->key);
}

static int64_t box_index(const bl_welder *welder, const double point[3], int axis) {
  return (int64_t)((point[axis] - welder->corner[axis]) * welder->inverse_spacing);
}

/* The factors are 2^64 over the golden ratio, two primes of xxHash, and a mixer of SplitMix64. */
static uint64_t hash_point(const bl_welder *welder, const double point[3]) {
  uint64_t hash = (uint64_t)box_index(welder, point, 0) * UINT64_C(0x9E3779B97F4A7C15) +
                  (uint64_t)box_index(welder, point, 1) * UINT64_C(0xC2B2AE3D27D4EB4F) +
                  (uint64_t)box_index(welder, point, 2) * UINT64_C(0x165667B19E3779F9);
  hash ^= hash >> 29;
  return hash * UINT64_C(0xBF58476D1CE4E5B9) >> 32;
}

/* Tells points of one box from those whose hashes agree by chance: they are at most a spacing
 * apart along each of the 3 axes. */
static bool are_close(const bl_welder *welder, const double a[3], const double b[3]) {
  return (fabs(a[0] - b[0]) + fabs(a[1] - b[1]) + fabs(a[2] - b[2])) * welder->inverse_spacing <= 3;
}

/* Keeps the table at most half full with `count` points. */
static bool reserve_slots(bl_welder *welder, size_t count) {
  if (2 * count <= welder->slot_count) return true;
  if (count >= UINT32_MAX / 2) return false;
  size_t slot_count = FIRST_SLOT_COUNT;
  while (slot_count < 2 * count) slot_count *= 2;
  uint64_t *grown = NULL;
  if (!BL_RENEW(grown, slot_count)) return false;
  for (size_t i = 0; i < welder->slot_count; i++) {
    if (!welder->slot[i]) continue;
    size_t place = welder->slot[i] >> 32;
    while (grown[place & (slot_count - 1)]) place++;
    grown[place & (slot_count - 1)] = welder->slot[i];
  }
  free(welder->slot);
  welder->slot = grown;
  welder->slot_count = slot_count;
  return true;
}

/* Leaves in welder->key the number that each of the patch's points has in the grid. */
static void append_points(bl_grid *grid, const bl_grid *patch, bl_welder *welder) {
  const size_t mask = welder->slot_count - 1;
  uint64_t *key = welder->key, *slot = welder->slot;
  for (size_t i = 0; i < patch->point_count; i++) key[i] = hash_point(welder, patch->point[i]);

  for (size_t i = 0; i < patch->point_count; i++) {
    if (i + PREFETCH_DISTANCE < patch->point_count)
      __builtin_prefetch(&slot[key[i + PREFETCH_DISTANCE] & mask]);
    size_t place = key[i] & mask;
    while (slot[place] &&
           !(slot[place] >> 32 == key[i] &&
             are_close(welder, grid->point[(uint32_t)slot[place] - 1], patch->point[i])))
      place = (place + 1) & mask;
    if (!slot[place]) {
      if (patch->point_owners.count) push(&grid->point_owners, (size_t)patch->point_owners.item[i]);
      memcpy(grid->point[grid->point_count++], patch->point[i], sizeof(double[3]));
      slot[place] = key[i] << 32 | grid->point_count;
    }
    key[i] = (uint32_t)slot[place] - 1;
  }
}

static bool has_repeats(const int64_t *corner, size_t count) {
  for (size_t i = 1; i < count; i++)
    for (size_t j = 0; j < i; j++)
      if (corner[i] == corner[j]) return true;
  return false;
}

static void append_faces(bl_grid *grid, const bl_grid *patch, const uint64_t *number) {
  const int64_t *from = patch->faces.item;
  for (size_t cell = 1; cell < patch->face_offsets.count; cell++) {
    push(&grid->faces, (size_t)*from);
    for (int64_t faces = *from++; faces > 0; faces--) {
      push(&grid->faces, (size_t)*from);
      for (int64_t corners = *from++; corners > 0; corners--) push(&grid->faces, number[*from++]);
    }
    push(&grid->face_offsets, grid->faces.count);
  }
}

bool bl_grid_append(bl_grid *grid, const bl_grid *patch, bl_welder *welder) {
  if (patch->point_count == 0) return true;
  if (!extend(&grid->point_owners, patch->point_owners.count) ||
      !extend_points(grid, patch->point_count) ||
      !extend(&grid->connectivity, patch->connectivity.count) ||
      !extend(&grid->offsets, patch->offsets.count) || !extend(&grid->faces, patch->faces.count) ||
      !extend(&grid->face_offsets, patch->face_offsets.count) ||
      !extend(&grid->owners, patch->owners.count) ||
      !reserve_slots(welder, grid->point_count + patch->point_count) ||
      !BL_RESERVE(welder->key, welder->key_capacity, patch->point_count))
    return false;

  append_points(grid, patch, welder);
  for (size_t cell = 0; cell + 1 < patch->offsets.count; cell++) {
    const int64_t *from = patch->connectivity.item + patch->offsets.item[cell];
    const size_t count = (size_t)(patch->offsets.item[cell + 1] - patch->offsets.item[cell]);
    int64_t *corner = grid->connectivity.item + grid->connectivity.count;
    for (size_t i = 0; i < count; i++) corner[i] = (int64_t)welder->key[from[i]];
    /* Halving can bring points closer than the spacing; shapes keep theirs apart. */
    if (!patch->owners.count && has_repeats(corner, count)) continue;
    grid->connectivity.count += count;
    push(&grid->offsets, grid->connectivity.count);
  }
  for (size_t i = 0; i < patch->owners.count; i++)
    push(&grid->owners, (size_t)patch->owners.item[i]);
  append_faces(grid, patch, welder->key);
  return true;
}
