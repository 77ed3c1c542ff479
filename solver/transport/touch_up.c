/* Where the weights' paths have a kink, a few cells miss the tolerance and all others meet it.
 * Relaxing those few, and evaluating only the cells that this changes, costs far less than a Newton
 * iteration. */
#include <math.h>

#include "linear/relax.h"
#include "support/memory.h"
#include "transport/projection.h"

/* As shares of all cells: how many may be near the tolerance, and how many relaxations in all. */
static const double few_cells = 0.004, most_relaxations = 0.012;

/* In tolerances; beyond it the masses are not linear enough in the weights. */
static const double largest_error = 1000;

static inline bool is_near_miss(const void *owner, int i) {
  const bl_projection *p = owner;
  return fabs(p->cell[i].mass - p->target[i]) * p->per_target[i] > bl_near_miss * p->tolerance;
}

static void keep_sound_cells(void *context, bl_range range, bl_totals *totals) {
  (void)totals;
  const bl_projection *p = context;
  bl_cell *cell = p->diagram.cell;
  for (int i = range.first; i < range.end; i++)
    cell[i].fresh = cell[i].state == BL_CELL_CERTIFIED && !is_near_miss(p, i);
}

static inline double scaled_growth(const void *owner, int i) {
  const bl_projection *p = owner;
  return p->coupling_scale * p->cell[i].growth;
}

static inline double missing_mass(const void *owner, int i) {
  const bl_projection *p = owner;
  return p->target[i] - p->cell[i].mass;
}

static inline void correct_weight(void *owner, int i, double change, double diagonal) {
  (void)diagonal;
  bl_projection *p = owner;
  bl_site_add_weight(&p->diagram.site[i], change * p->coupling_scale);
  p->cell[i].mass = p->target[i];
  p->diagram.cell[i].fresh = false;
}

/* The masses follow to first order, until they are evaluated again. */
static inline void take_mass(void *owner, int i, double mass) {
  bl_projection *p = owner;
  p->cell[i].mass -= mass;
  p->diagram.cell[i].fresh = false;
}

barolag_status bl_projection_touch_up(bl_projection *projection, bl_error *error) {
  bl_projection *p = projection;
  const bl_diagram *diagram = &p->diagram;
  if (!p->quadrature || p->chambers || p->yield || p->error <= p->tolerance ||
      !(p->error < largest_error * p->tolerance) || p->near_misses > few_cells * (double)p->total)
    return BAROLAG_OK;
  const size_t most = (size_t)(most_relaxations * p->owned) + 64;
  if (!BL_RESERVE(p->queue, p->queue_capacity, most + 1)) return BL_OUT_OF_MEMORY(error);
  bl_for_chunks(diagram->threads, p->owned, keep_sound_cells, p);
  bl_row_queue queue = {p->queue, 0, most + 1, {0, p->owned, 0}};
  for (int i = 0; i < p->owned && queue.count < most; i++)
    if (!diagram->cell[i].fresh && is_near_miss(p, i)) queue.row[queue.count++] = i;
  bl_relax_queue((bl_local_system){p, diagram->cell, diagram->face, scaled_growth, missing_mass,
                                   is_near_miss, correct_weight, take_mass},
                 &queue);
  return bl_projection_evaluate_rest(p, p->diagram.count, error);
}
