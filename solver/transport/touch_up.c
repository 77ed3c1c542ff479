/* Where the weights' paths have a kink, a few cells miss the tolerance and all others meet it.
 * Relaxing those few, and evaluating only the cells that this changes, costs far less than a Newton
 * iteration. */
#include <math.h>

#include "support/memory.h"
#include "transport/projection.h"

/* As shares of all cells: how many may be near the tolerance, and how many relaxations in all. */
static const double few_cells = 0.004, most_relaxations = 0.012;

/* In tolerances; beyond it the masses are not linear enough in the weights. */
static const double largest_error = 1000;

static inline bool is_near_miss(const bl_projection *p, int i) {
  return fabs(p->cell[i].mass - p->target[i]) * p->per_target[i] > bl_near_miss * p->tolerance;
}

static void keep_sound_cells(void *context, bl_range range, bl_totals *totals) {
  (void)totals;
  const bl_projection *p = context;
  bl_cell *cell = p->diagram.cell;
  for (int i = range.first; i < range.end; i++)
    cell[i].fresh = cell[i].state == BL_CELL_CERTIFIED && !is_near_miss(p, i);
}

/* The masses follow to first order, until they are evaluated again. Returns the queue's end. */
static size_t relax_cell(bl_projection *p, int i, size_t end) {
  bl_diagram *diagram = &p->diagram;
  const bl_face *face = bl_diagram_faces(diagram, i), *last = face + diagram->cell[i].count;
  double diagonal = p->coupling_scale * p->cell[i].growth;
  for (const bl_face *own = face; own < last; own++)
    diagonal += own->link >= 0 && bl_link_site(own->link) != i ? own->coupling : 0;
  if (!(diagonal > 0)) return end;
  const double flow = (p->target[i] - p->cell[i].mass) / diagonal;
  bl_site_add_weight(&diagram->site[i], flow * p->coupling_scale);
  p->cell[i].mass = p->target[i];
  diagram->cell[i].fresh = false;
  for (; face < last; face++) {
    const int j = bl_link_site(face->link);
    if (face->link < 0 || j == i) continue;
    const bool was_sound = !is_near_miss(p, j);
    p->cell[j].mass -= face->coupling * flow;
    diagram->cell[j].fresh = false;
    if (was_sound && is_near_miss(p, j)) p->queue[end++] = j;
  }
  return end;
}

barolag_status bl_projection_touch_up(bl_projection *projection, bl_error *error) {
  bl_projection *p = projection;
  const bl_diagram *diagram = &p->diagram;
  if (!p->quadrature || p->error <= p->tolerance || !(p->error < largest_error * p->tolerance) ||
      p->near_misses > few_cells * diagram->count)
    return BAROLAG_OK;
  const size_t most = (size_t)(most_relaxations * diagram->count) + 64;
  if (!BL_RESERVE(p->queue, p->queue_capacity, most)) return BL_OUT_OF_MEMORY(error);
  bl_for_chunks(diagram->threads, diagram->count, keep_sound_cells, p);
  size_t end = 0;
  for (int i = 0; i < diagram->count && end < most; i++)
    if (!diagram->cell[i].fresh && is_near_miss(p, i)) p->queue[end++] = i;
  for (size_t k = 0; k < end && end + (size_t)diagram->cell[p->queue[k]].count <= most; k++)
    if (is_near_miss(p, p->queue[k])) end = relax_cell(p, p->queue[k], end);
  return bl_projection_evaluate_rest(p, diagram->count, error);
}
