#include "geometry/splitter.h"

#include <limits.h>
#include <stdlib.h>

#include "support/memory.h"

void bl_splitter_free(bl_splitter *splitter) {
  for (size_t k = 0; k < splitter->level_count; k++) {
    bl_polytope_free(splitter->level[k]);
    free(splitter->level[k]);
  }
  free(splitter->level);
  free(splitter->segment);
  *splitter = (bl_splitter){0};
}

static bl_polytope *reach_level(bl_splitter *scratch, size_t level) {
  if (level == scratch->level_count) {
    const bool has_place = bl_resize(&scratch->level, level + 1, sizeof(bl_polytope *));
    bl_polytope *added = has_place ? calloc(1, sizeof *added) : NULL;
    scratch->out_of_memory |= !added;
    if (!added) return NULL;
    scratch->level[scratch->level_count++] = added;
  }
  return scratch->level[level];
}

bl_polytope *bl_splitter_copy(bl_splitter *scratch, size_t level, const bl_polytope *source) {
  bl_polytope *copy = reach_level(scratch, level);
  if (!copy) return NULL;
  bl_polytope_copy(copy, source);
  scratch->out_of_memory |= copy->out_of_memory;
  return copy;
}

static inline void add_corner(bl_polytope *polygon, double x, double y, int plane) {
  bl_vertex *corner = &polygon->vertex[polygon->vertex_count++];
  corner->at[0] = x;
  corner->at[1] = y;
  corner->plane[0] = plane;
}

bool bl_splitter_halve(bl_splitter *scratch, size_t level, const bl_polytope *polygon, int axis,
                       double place, bl_polytope *half[2]) {
  const int count = polygon->vertex_count;
  for (size_t side = 0; side < 2; side++) {
    half[side] = reach_level(scratch, level + side);
    if (!half[side]) return false;
    if (half[side]->vertex_capacity < 2 * (size_t)count &&
        !bl_polytope_reserve(half[side], 2 * count, 0))
      return !(scratch->out_of_memory = true);
    half[side]->dimension = 2;
    half[side]->vertex_count = 0;
  }
  const bl_vertex *from = &polygon->vertex[count - 1];
  for (const bl_vertex *to = polygon->vertex; to < polygon->vertex + count; from = to++) {
    const bool side = from->at[axis] > place;
    add_corner(half[side], from->at[0], from->at[1], from->plane[0]);
    if (side == (to->at[axis] > place)) continue;
    const double along = (place - from->at[axis]) / (to->at[axis] - from->at[axis]);
    const double across = from->at[!axis] + along * (to->at[!axis] - from->at[!axis]);
    add_corner(half[side], axis ? across : place, axis ? place : across, INT_MAX);
    add_corner(half[!side], axis ? across : place, axis ? place : across, from->plane[0]);
  }
  return true;
}

bl_polytope *bl_splitter_cut(bl_splitter *scratch, size_t level, const bl_polytope *source,
                             const bl_plane *plane) {
  bl_polytope *part = bl_splitter_copy(scratch, level, source);
  if (!part) return NULL;
  bl_polytope_clip(part, plane);
  bl_polytope_list_faces(part);
  return part->vertex_count ? part : NULL;
}
