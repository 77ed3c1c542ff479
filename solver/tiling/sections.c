/* The faces that a section counts. */
#include "support/memory.h"
#include "tiling/tiling.h"

typedef struct {
  bl_tiling *tiling;
  double from[2], to[2];
  int section;
  size_t capacity;
  bool out_of_memory;
} line;

static bool is_left(const double from[2], const double to[2], const double at[2]) {
  return (to[0] - from[0]) * (at[1] - from[1]) > (to[1] - from[1]) * (at[0] - from[0]);
}

/* A face counts if the way from centroid to centroid crosses the line. Beyond an open face, the way
 * goes on as far again. */
static void find_crossings(void *context, int cell, const double centroid[2]) {
  line *l = context;
  bl_tiling *t = l->tiling;
  const int lane = cell % BL_LANES;
  for (const bl_slots *s = t->slots + t->start[cell / BL_LANES].slots;
       s < t->slots + t->start[cell / BL_LANES + 1].slots; s++) {
    const int side = s->side[lane];
    if (side == 2 * bl_tiling_face_count(t)) continue;
    const int right = BL_LANE(t->faces, right, side / 2);
    double other[3] = {centroid[0] + s->x[lane], centroid[1] + s->y[lane], 0}, exact[3];
    bl_tiling_centroid(t, s->other[lane], exact);
    if (right >= 0 && hypot(exact[0] - other[0], exact[1] - other[1]) < 1e-3 * sqrt(t->area[cell]))
      bl_copy(exact, other);
    const bool starts_left = is_left(l->from, l->to, centroid);
    if (side % 2 || right == BL_WALL || starts_left == is_left(l->from, l->to, other) ||
        is_left(centroid, other, l->from) == is_left(centroid, other, l->to))
      continue;
    l->out_of_memory |= !BL_RESERVE(t->crossing, l->capacity, t->crossing_count + 1);
    if (!l->out_of_memory)
      t->crossing[t->crossing_count++] = (bl_crossing){side / 2, l->section, starts_left ? 1 : -1};
  }
}

barolag_status bl_tiling_place_sections(bl_tiling *tiling, const bl_flow_settings *settings,
                                        bl_error *error) {
  const bl_flow_settings *s = settings;
  bl_tiling *t = tiling;
  double widest = 0;
  for (int cell = 0; s->section_count && cell < t->count; cell++) {
    double box[4];
    bl_tiling_cell_box(t, cell, box);
    widest = bl_max(widest, box[2] - box[0] + box[3] - box[1]);
  }
  line l = {t, .section = 0};
  for (size_t k = 1; k < s->section_point_count; k++) {
    const double *from = s->section_points + 3 * (k - 1), *to = from + 3;
    if (from[2] != to[2]) continue;
    double box[4];
    for (int axis = 0; axis < 2; axis++) {
      l.from[axis] = from[axis] - s->domain->origin[axis],
      l.to[axis] = to[axis] - s->domain->origin[axis];
      box[axis] = bl_min(l.from[axis], l.to[axis]) - widest,
      box[2 + axis] = bl_max(l.from[axis], l.to[axis]) + widest;
    }
    l.section = (int)to[2];
    bl_tiling_search(t, box, find_crossings, &l);
    if (l.out_of_memory) return BL_OUT_OF_MEMORY(error);
    const bool is_last = k + 1 == s->section_point_count || to[5] != to[2];
    if (is_last && (!t->crossing_count || t->crossing[t->crossing_count - 1].section != l.section))
      return BL_FAIL(error, BAROLAG_ERROR_INPUT,
                     "output.sections: section %d, which ends at (%.10g, %.10g), passes between no "
                     "two cells; it is outside the domain, or too short for the cells",
                     l.section, to[0], to[1]);
  }
  return BAROLAG_OK;
}
