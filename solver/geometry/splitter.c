#include "geometry/splitter.h"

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

bl_polytope *bl_splitter_copy(bl_splitter *scratch, size_t level, const bl_polytope *source) {
  if (level == scratch->level_count) {
    const bool has_place = bl_resize(&scratch->level, level + 1, sizeof(bl_polytope *));
    bl_polytope *added = has_place ? calloc(1, sizeof *added) : NULL;
    scratch->out_of_memory |= !added;
    if (!added) return NULL;
    scratch->level[scratch->level_count++] = added;
  }
  bl_polytope_copy(scratch->level[level], source);
  scratch->out_of_memory |= scratch->level[level]->out_of_memory;
  return scratch->level[level];
}

bl_polytope *bl_splitter_cut(bl_splitter *scratch, size_t level, const bl_polytope *source,
                             const bl_plane *plane) {
  bl_polytope *part = bl_splitter_copy(scratch, level, source);
  if (!part) return NULL;
  bl_polytope_clip(part, plane);
  bl_polytope_list_faces(part);
  return part->vertex_count ? part : NULL;
}
