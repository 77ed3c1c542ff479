/* A cell that has all but vanished blinds Newton's method, and would have it halve the step for
 * everyone. Raising that one weight is an ascent step of the same concave problem, at a local cost.
 */
#include <math.h>

#include "geometry/vector.h"
#include "support/memory.h"
#include "transport/projection.h"

enum { MOST_TRIALS = 200, BATCH = 4 };

/* Times the low fill. Stopping short of the target leaves the neighbours enough. */
static const double least_refill = 8, most_refill = 18;

/* Brackets the rise, then bisects. Returns false if memory ran out. */
static bool find_rise(bl_projection *p, int thread, int site, double *rise) {
  double low = 0, high = INFINITY, trial = p->spacing * p->spacing / 2, mass = 0;
  for (int k = 0; k < MOST_TRIALS; k++) {
    if (!bl_projection_try_weight(p, thread, site, trial, &mass)) return false;
    const double fill = mass * p->per_target[site] / p->low_fill;
    if (fill < most_refill)
      low = trial;
    else
      high = trial;
    if (low == trial && fill >= least_refill) break;
    trial = high == INFINITY ? 3 * low : low > 0 ? (low + high) / 2 : high / 4;
    if (trial == low || trial == high) break;
  }
  *rise = high < INFINITY || mass > 0 ? low : 0;
  return true;
}

static void find_rises(void *context, bl_range range, bl_totals *totals) {
  bl_projection *p = context;
  for (int k = range.first; k < range.end; k++)
    totals->sum[0] += !find_rise(p, range.thread, p->underfilled[k], &p->rise[k]);
}

static int list_underfilled(bl_projection *p) {
  int count = 0;
  for (int i = 0; i < p->owned && count < p->underfilled_count; i++) {
    if (p->target[i] > 0 && p->cell[i].mass * p->per_target[i] < p->low_fill)
      p->underfilled[count++] = i;
  }
  return count;
}

/* A cell that gains a refilled neighbour no longer agrees with it, so the repair finds it. */
static barolag_status evaluate_near(bl_projection *p, int count, bl_error *error) {
  bl_diagram *diagram = &p->diagram;
  if (p->chambers || p->team) return bl_projection_evaluate(p, diagram->count, error);
  for (bl_cell *cell = diagram->cell; cell < diagram->cell + diagram->count; cell++)
    cell->fresh = cell->state == BL_CELL_CERTIFIED;
  for (int k = 0; k < count; k++) {
    const int i = p->underfilled[k];
    const bl_face *face = bl_diagram_faces(diagram, i);
    diagram->cell[i].fresh = false;
    for (int f = 0; f < diagram->cell[i].count; f++)
      if (face[f].link >= 0) diagram->cell[bl_link_site(face[f].link)].fresh = false;
  }
  return bl_projection_evaluate_rest(p, diagram->count, error);
}

barolag_status bl_projection_refill(bl_projection *projection, int most_underfilled,
                                    int most_rounds, bl_error *error) {
  bl_projection *p = projection;
  for (int round = 0;
       round < most_rounds && p->underfilled_count && p->underfilled_count <= most_underfilled;
       round++) {
    const size_t most = (size_t)(p->underfilled_count < p->owned ? p->underfilled_count : p->owned);
    if (most > p->underfilled_capacity) {
      const size_t capacity = 2 * most;
      if (!BL_RESIZE(p->underfilled, capacity) || !BL_RESIZE(p->rise, capacity))
        return BL_OUT_OF_MEMORY(error);
      p->underfilled_capacity = capacity;
    }
    const int count = list_underfilled(p);
    if (bl_for_batches(p->diagram.threads, count, BATCH, find_rises, p).sum[0] > 0)
      return BL_OUT_OF_MEMORY(error);
    for (int k = 0; k < count; k++)
      bl_site_add_weight(&p->diagram.site[p->underfilled[k]], p->rise[k]);
    p->effort.refilled_cells += count;
    BL_TRY(evaluate_near(p, count, error));
  }
  return BAROLAG_OK;
}
